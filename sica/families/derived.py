"""Derived columns: the location is a formula's value, and there is no noise but rounding."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.arrays import Floats
from .family import Family, Fit, Predictors


@dataclass(frozen=True, eq=False)
class Derived(Family):
    """What a row has beyond its formula, from rounding or from a missing part, stays with it: as
    a factor if the formula `is_product`, and else as a summand.
    """

    is_product: bool = False

    @classmethod
    def of(cls, values: Floats) -> Self:
        return cls()

    def fit(self, values: Floats, features: Floats) -> Fit:
        zeros = np.zeros(len(values))
        return Fit(self, np.zeros((1, len(features))), zeros, zeros[None])

    def log_density(self, values: Floats, at: Predictors) -> Floats:
        return np.zeros(len(values))

    def mean(self, at: Predictors) -> Floats:
        return np.where(np.isinf(at.location[0]), np.nan, at.location[0])

    def noise(self, values: Floats, at: Predictors, draws: Floats) -> Floats:
        mean = self.mean(at)
        if self.is_product:
            ratio = values / np.where(mean == 0, np.nan, mean)
            return np.where(ratio >= 0, ratio, 1)
        return np.nan_to_num(values - mean)

    def value(self, noise: Floats, at: Predictors) -> Floats:
        return self.mean(at) * noise if self.is_product else self.mean(at) + noise
