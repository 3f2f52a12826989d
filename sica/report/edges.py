"""The rows of the report's tables."""

from dataclasses import dataclass

from ..bootstrap import BootstrapResult
from ..core.arrays import Mask
from ..graph import Graph, strongest_first

STABLE = 0.9
UNSTABLE = 0.6
WORTH_A_MENTION = 0.25
MOST_EXTRA_ROWS = 15


@dataclass(frozen=True)
class Support:
    """How often resamples held an edge, how often its reverse, and its weight's 95% interval."""

    frequency: float
    reverse: float
    lower: float
    upper: float

    @property
    def verdict(self) -> str:
        if self.frequency >= STABLE:
            return "stable"
        return "uncertain" if self.frequency >= UNSTABLE else "unstable"


@dataclass(frozen=True)
class EdgeRow:
    """`source` and `target` are column indices; `strength` is the standardised weight."""

    source: int
    target: int
    weight: float
    strength: float
    required: bool
    support: Support | None


def edge_rows(
    graph: Graph, required: Mask, bootstrap: BootstrapResult | None
) -> tuple[list[EdgeRow], list[EdgeRow]]:
    """The graph's edges, strongest first, and the edges that only resamples often held."""
    weights, strengths = graph.weights, graph.strengths
    found = strongest_first(strengths)
    missed, support = [], {}
    if bootstrap is not None:
        shares, (lower, upper) = bootstrap.frequencies, bootstrap.interval()
        missed = strongest_first(shares * ((weights == 0) & (shares >= WORTH_A_MENTION)))
        support = {
            (k, j): Support(shares[j, k], shares[k, j], lower[j, k], upper[j, k])
            for k, j in found + missed
        }
    rows = [
        EdgeRow(k, j, weights[j, k], strengths[j, k], required[j, k], support.get((k, j)))
        for k, j in found + missed
    ]
    return rows[: len(found)], rows[len(found) :]


def indirect_rows(graph: Graph) -> list[tuple[int, int, float, float]]:
    """(source, target, direct, total) where the most standardised effect passes through others."""
    direct, total = graph.weights, graph.total_effects().to_numpy()
    pairs = strongest_first((total - direct) * graph.scale / graph.scale[:, None])
    return [(k, j, direct[j, k], total[j, k]) for k, j in pairs[:MOST_EXTRA_ROWS]]
