"""Yes/no columns and ratings: the ordered logit, P(level <= c) = expit(cut_c - location)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit, logit

from ..core.arrays import Floats, Ints
from ..tables.coding import MOST_LEVELS
from ..tables.values import has_few_values, nearest
from .family import Family, Fit, Predictors
from .newton import Evaluation, maximise

_RIDGE = 1e-3


@dataclass(frozen=True, eq=False)
class Ordered(Family):
    """The column has the rising `levels`. Its noise is a row's quantile, from 0 to 1."""

    levels: Floats
    cuts: Floats
    kind = "ordered"
    needs = f"at most {MOST_LEVELS} different values"

    def __post_init__(self) -> None:
        if len(self.cuts) != len(self.levels) - 1:
            raise ValueError("a rating has not one cut between each two levels")

    @classmethod
    def allows(cls, values: Floats) -> bool:
        return len(np.unique(values)) <= MOST_LEVELS

    @classmethod
    def suits(cls, values: Floats) -> bool:
        return has_few_values(values)

    @classmethod
    def of(cls, values: Floats) -> Self:
        levels, counts = np.unique(values, return_counts=True)
        return cls(levels, logit(counts.cumsum()[:-1] / len(values)))

    def fit(self, values: Floats, features: Floats) -> Fit:
        count, ranks = len(self.cuts), np.searchsorted(self.levels, values)
        # A row's upper and lower bounds on the logistic noise are linear in (cuts, coefficients).
        cuts = np.arange(count)[:, None]
        upper = np.vstack([ranks == cuts, -features])
        lower = np.vstack([ranks - 1 == cuts, -features])

        def evaluate(parameters: Floats) -> Evaluation:
            high = np.where(ranks == count, 1.0, expit(parameters @ upper))
            low = np.where(ranks == 0, 0.0, expit(parameters @ lower))
            chance = np.maximum(high - low, 1e-100)
            up = high * (1 - high) / chance
            down = low * (1 - low) / chance
            gradients = upper * up - lower * down
            information = gradients @ gradients.T
            information += (lower * (down * (1 - 2 * low))) @ lower.T
            information -= (upper * (up * (1 - 2 * high))) @ upper.T
            return Evaluation(
                -np.log(chance), (down - up)[None], gradients.sum(axis=1), information
            )

        start = np.append(self.cuts, np.zeros(len(features)))
        ridge = np.repeat([1e-9, _RIDGE], [count, len(features)])
        parameters, best, penalty = maximise(evaluate, start, ridge)
        fitted = replace(self, cuts=parameters[:count])
        return Fit(fitted, parameters[None, count:], best.losses, best.scores, penalty)

    def _cumulative(self, at: Predictors) -> Floats:
        """The probability of lying below each level, and then 1, (levels + 1, N)."""
        return expit(np.r_[-np.inf, self.cuts, np.inf][:, None] - at.location)

    def _bounds(self, ranks: Ints, at: Predictors) -> tuple[Floats, Floats]:
        cumulative, rows = self._cumulative(at), np.arange(len(ranks))
        return cumulative[ranks, rows], cumulative[ranks + 1, rows]

    def log_density(self, values: Floats, at: Predictors) -> Floats:
        low, high = self._bounds(nearest(self.levels, values), at)
        return np.where(np.isnan(values), np.nan, np.log(np.maximum(high - low, 1e-100)))

    def mean(self, at: Predictors) -> Floats:
        return self.levels @ np.diff(self._cumulative(at), axis=0)

    def noise(self, values: Floats, at: Predictors, draws: Floats) -> Floats:
        # With the levels named the other way round, a row must get the mirrored quantile.
        draw = draws[0] if self.cuts.sum() > 0 else 1 - draws[0]
        low, high = self._bounds(nearest(self.levels, values), at)
        return np.where(np.isnan(values), draw, low + draw * (high - low))

    def value(self, noise: Floats, at: Predictors) -> Floats:
        return self.levels[(self._cumulative(at)[1:-1] < noise).sum(axis=0)]
