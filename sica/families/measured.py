"""Measurements: column = centre + unit * (location + scale * noise), in one of many densities."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.arrays import Floats
from .densities.regression import regress
from .densities.shapes import DENSITIES, GAUSSIAN, Shapes, log_density, quantile, shapes_for
from .family import Family, Fit, Predictors

_NODES = 100  # quantiles over which a mean is taken


@dataclass(frozen=True, eq=False)
class Measured(Family):
    """``stretch * noise + shift`` has the named `density`. The noise's own mean is `noise_mean`."""

    centre: float
    unit: float
    density: str = GAUSSIAN
    stretch: float = 1.0
    shift: float = 0.0
    noise_mean: float = 0.0
    kind = "measured"
    has_independent_residual = True

    def __post_init__(self) -> None:
        if self.density not in DENSITIES or not self.unit > 0:
            raise ValueError("a measured column has an unknown density, or no unit")

    @classmethod
    def suits(cls, values: Floats) -> bool:
        return True

    @classmethod
    def of(cls, values: Floats) -> Self:
        return cls(float(values.mean()), float(values.std()) or 1.0)

    def fit(self, values: Floats, features: Floats) -> Fit:
        target = (values - self.centre) / self.unit
        start = np.linalg.lstsq(features.T, target, rcond=None)[0]
        fit = self.fit_standardised(target, features, start, shapes_for(len(values)))
        return fit._replace(losses=fit.losses + np.log(self.unit))

    def fit_standardised(
        self, target: Floats, features: Floats, start: Floats, shapes: Shapes
    ) -> Fit:
        """`fit` for the standardised column, from the coefficients `start`, among some `shapes`.

        Its losses are the standardised column's too.
        """
        found = regress(target, features, start, shapes)
        fitted = Measured(self.centre, self.unit, found.density, found.stretch, found.shift)
        return Fit(fitted, found.weights[None], found.losses, found.scores[None], found.penalty)

    def _noise(self, values: Floats, at: Predictors) -> Floats:
        scale = np.where(at.scale > 0, at.scale, np.nan)
        return ((values - self.centre) / self.unit - at.location[0]) / scale

    def log_density(self, values: Floats, at: Predictors) -> Floats:
        standard = log_density(self.density, self.stretch * self._noise(values, at) + self.shift)
        varies = at.scale > 0
        jacobian = np.log(self.stretch / np.where(varies, at.scale, 1)) - np.log(self.unit)
        return np.where(varies, standard + jacobian, 0)

    def mean(self, at: Predictors) -> Floats:
        return self.value(np.full(1, self.noise_mean), at)

    def noise(self, values: Floats, at: Predictors, draws: Floats) -> Floats:
        return np.nan_to_num(self._noise(values, at), nan=self.noise_mean)

    def value(self, noise: Floats, at: Predictors) -> Floats:
        return self.centre + self.unit * (at.location[0] + at.scale * noise)

    def independent_residual(self, values: Floats, at: Predictors, draws: Floats) -> Floats:
        return self.residual(values, at) / np.where(at.scale > 0, at.scale, np.nan)

    def quantile(self, shares: Floats) -> Floats:
        """The noise's quantiles."""
        return (quantile(self.density, shares) - self.shift) / self.stretch

    def average(self, function: Callable[[Floats], Floats]) -> Floats:
        """The mean of a function of the noise."""
        noises = self.quantile((np.arange(_NODES)[:, None] + 0.5) / _NODES)
        batches = np.split(noises, 10)  # all at once could fill the memory
        return sum((function(batch).sum(axis=0) for batch in batches), np.zeros(1)) / _NODES
