"""Undoing rounding: spreading tied values over the interval that they stand for.

A value recorded to a step says only that the truth lay within half a step. Scored as an exact
value, a run of ties is a spike of density, and rewards whichever graph lines the ties up.
"""

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.compiled import kernel

_MOST_COPIES = 16
_MOST_ROWS = 24_000


@kernel
def _steps(levels: Floats, counts: Ints) -> Floats:
    """For each tied level, the distance to the nearest level that is not much rarer.

    Rarer ones are skipped, because a few finer values, such as filled gaps, often lie between.
    """
    steps = np.zeros(len(levels))
    for i in range(len(levels)):
        if counts[i] > 1:
            nearest = np.inf
            for direction in (-1, 1):
                k = i + direction
                while 0 <= k < len(levels) and 4 * counts[k] < counts[i]:
                    k += direction
                if 0 <= k < len(levels):
                    nearest = min(nearest, abs(levels[k] - levels[i]))
            steps[i] = nearest if nearest < np.inf else 0.0
    return steps


def spread_ties(series: Floats, rng: np.random.RandomState) -> Floats:
    """Add uniform noise of one step to the tied values of `series`, (d, N).

    A short table comes back as several copies side by side, so that the draw matters little.
    """
    n = series.shape[1]
    steps = np.zeros_like(series)
    for column, step in zip(series, steps, strict=True):
        levels, level, counts = np.unique(column, return_inverse=True, return_counts=True)
        # With the skew's sign, a column and its negative get mirrored noise.
        step[:] = np.copysign(_steps(levels, counts)[level], np.sum(column**3))
    if not steps.any():
        return series
    copies = int(np.clip(_MOST_ROWS // n, 1, _MOST_COPIES))
    return np.hstack([series + steps * rng.uniform(-0.5, 0.5, steps.shape) for _ in range(copies)])
