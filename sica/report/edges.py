"""The rows of the report's tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..bootstrap import BootstrapResult
from ..core.arrays import Mask
from ..diagnostics import Finding
from ..graph import Graph, strongest_first
from ..plot.scene import Scene
from .assumptions import concerns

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
    """`source` and `target` are nodes of the scene; `strength` is the standardised weight.

    `warnings` holds the numbers of the warnings that concern the edge.
    """

    source: int
    target: int
    weight: float
    strength: float
    required: bool
    is_open: bool
    in_loop: bool
    warnings: list[int]
    support: Support | None


def edge_rows(
    graph: Graph,
    scene: Scene,
    required: Mask,
    findings: Sequence[Finding],
    bootstrap: BootstrapResult | None,
) -> tuple[list[EdgeRow], list[EdgeRow]]:
    """The graph's edges, strongest first, and the edges that only resamples often held."""
    weights, found, d = graph.stacked, scene.edges, len(graph.names)
    missed, support = [], {}
    if bootstrap is not None:
        shares, (lower, upper) = bootstrap.frequencies, bootstrap.interval()
        missed = strongest_first(shares * ((weights == 0) & (shares >= WORTH_A_MENTION)))
        # The other half of a two-way pair is no reversal, and a lagged edge has none.
        reverse = np.zeros_like(shares)
        reverse[:, :d] = (shares[:, :d] * ((graph.weights == 0) | (graph.weights.T == 0))).T
        support = {
            (k, j): Support(shares[j, k], reverse[j, k], lower[j, k], upper[j, k])
            for k, j in found + missed
        }
    rows = [
        EdgeRow(
            source=k,
            target=j,
            weight=weights[j, k],
            strength=scene.strengths[j, k],
            required=k < d and required[j, k],
            is_open=(k, j) in graph.unsettled,
            in_loop=(k, j) in scene.in_loops,
            warnings=concerns(findings, graph.names[k % d], graph.names[j], k >= d),
            support=support.get((k, j)),
        )
        for k, j in found + missed
    ]
    return rows[: len(found)], rows[len(found) :]


def indirect_rows(graph: Graph) -> list[tuple[int, int, float, float]]:
    """(source, target, direct, total) where the most standardised effect passes through others."""
    direct, total = graph.weights, graph.total_effects().to_numpy()
    indirect = (total - direct) * (1 - np.eye(len(direct)))
    pairs = strongest_first(indirect * graph.scale / graph.scale[:, None])
    return [(k, j, direct[j, k], total[j, k]) for k, j in pairs[:MOST_EXTRA_ROWS]]
