"""Undoing rounding: spreading tied values over the interval that they stand for.

A value recorded to a step says only that the truth lay within half a step. Scored as an exact
value, a run of ties is a spike of density, and rewards whichever graph lines the ties up.
"""

import numpy as np

from ..core.arrays import Floats, Ints

_PILE = 0.01  # ties that hold a smaller share of the rows make no spike


def _step(levels: Floats, counts: Ints, pile: int) -> float:
    """The distance from a level to the nearest level that is not much rarer.

    Rarer ones are skipped, because a few finer values, such as filled gaps, often lie between.
    """
    distances = np.abs(levels[4 * counts >= counts[pile]] - levels[pile])
    return float(min(distances[distances > 0], default=0.0))


def spread_ties(series: Floats, rng: np.random.RandomState) -> Floats:
    """Add uniform noise of one step to the piles of tied values in `series`, (d, N)."""
    spread = series.copy()
    for column in spread:
        levels, level, counts = np.unique(column, return_inverse=True, return_counts=True)
        steps = np.zeros(len(levels))
        for pile in np.flatnonzero(counts > max(1, _PILE * len(column))).tolist():
            steps[pile] = _step(levels, counts, pile)
        # With the skew's sign, a column and its negative get mirrored noise.
        column += np.copysign(steps[level], np.sum(column**3)) * rng.uniform(-0.5, 0.5, len(column))
    return spread
