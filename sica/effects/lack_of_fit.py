"""The lack-of-fit F test: whether a mean for each level explains what a smooth curve has left.

The residuals' variance within the levels is pure noise. If the levels' mean residuals vary more
than that noise allows, the curve misses something.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from ..core.arrays import Floats, Ints


class LackOfFit(NamedTuple):
    """The test's `p_value`, the variance that the curve has `missed`, and that of the `noise`."""

    p_value: float
    missed: float
    noise: float


def lack_of_fit(residuals: Floats, levels: Ints, n_features: int) -> LackOfFit:
    """Test the `residuals`, (N,), of a curve that has an intercept and so many features.

    `levels`, (N,), numbers the values that the curve was evaluated at, from 0 and without gaps.
    """
    n = len(residuals)
    level_means = (np.bincount(levels, residuals) / np.bincount(levels))[levels]
    within_freedom = n - levels.max() - 1
    between_freedom = levels.max() - n_features
    noise = np.square(residuals - level_means).sum() / within_freedom + 1e-12
    between = np.square(level_means).sum()
    p_value = fdtrc(between_freedom, within_freedom, between / between_freedom / noise)
    missed = (between - between_freedom * noise) / n
    return LackOfFit(float(p_value), float(missed), float(noise))
