"""The rows of the report's tables."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..bootstrap import BootstrapResult
from ..views import standardised_weights, strongest_first, total_effects

if TYPE_CHECKING:
    from ..base import BaseLiNGAM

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
    model: "BaseLiNGAM", bootstrap: BootstrapResult | None
) -> tuple[list[EdgeRow], list[EdgeRow]]:
    """The graph's edges, strongest first, and the edges that only resamples often held."""
    weights, strengths = model.adjacency_matrix_, standardised_weights(model)
    required = np.zeros(weights.shape, dtype=bool)
    if model.knowledge is not None:
        required = model.knowledge.resolve(model.column_names_).required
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


def indirect_rows(model: "BaseLiNGAM") -> list[tuple[int, int, float, float]]:
    """(source, target, direct, total) where the most standardised effect passes through others."""
    direct, total = model.adjacency_matrix_, total_effects(model).to_numpy()
    pairs = strongest_first((total - direct) * model.scale_ / model.scale_[:, None])
    return [(k, j, direct[j, k], total[j, k]) for k, j in pairs[:MOST_EXTRA_ROWS]]
