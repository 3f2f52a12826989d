"""The change of the cause that a question asks about, as features of the outcome's regression.

A cause with levels has an indicator for each arm. A numeric cause has a line and a natural spline,
which is always there: a curve that a test had dropped would be trusted to be straight.
"""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Mask
from ..tables.values import FEW_VALUES
from .covariates import LEAST_SIGNAL, spline
from .question import Question, Unanswerable

# An arm needs two rows to show any variance.
_FEWEST_IN_AN_ARM = 2
# Steps between levels are weighted arm by arm only if each has so many rows. Otherwise a curve
# joins the levels, so that a rare one can lean on its neighbours.
_FEWEST_FOR_STEPS = 10
COMMON_VALUE = 30  # rows
# With the line, the spline has four degrees of freedom that are never shrunk. A short table gets
# one for each so many rows.
_FREE_CURVES = 3
_ROWS_A_CURVE = 15
# A slope's modifiers are correlated with the cause itself, so keeping idle ones costs precision.
_LEAST_SIGNAL_OF_SLOPES = LEAST_SIGNAL / 10
_SLOPE_STEP = 0.01  # of a central difference, in standard deviations


@dataclass(frozen=True, eq=False)
class Contrast:
    """The cause goes from `start` to `end`, (N,), in the rows that are `averaged`.

    A row's effect is the change of its outcome over its `divisor`. `arms` are the levels that are
    compared, or None if a curve stands for the cause.
    """

    start: Floats
    end: Floats
    divisor: Floats
    averaged: Mask
    arms: Floats | None


@dataclass(frozen=True, eq=False)
class CauseFeatures:
    """Features of the cause, (k, N), and by how much the contrast `changes` each in each row."""

    values: Floats
    changes: Floats

    def take(self, which: slice) -> "CauseFeatures":
        return CauseFeatures(self.values[which], self.changes[which])


@dataclass(frozen=True, eq=False)
class CauseTerms:
    """The features that are `free` of any penalty, and the rougher ones that are `shrunk`.

    The `multipliers` are multiplied by the covariates, so that the effect can differ between rows.
    The `leading` ones among them are multiplied by the covariates' curves and products too.
    `least_signal` is that of each such block, as in `shrinkage.Block`.
    """

    free: CauseFeatures
    shrunk: CauseFeatures
    multipliers: CauseFeatures
    leading: int
    least_signal: float


def contrast_of(question: Question) -> Contrast:
    x = question.x
    levels, sizes = np.unique(x[~np.isnan(question.y)], return_counts=True)
    if len(levels) < 2 or sizes.sum() - sizes.max() < _FEWEST_IN_AN_ARM:
        raise too_few_rows(question)
    has_few_levels = len(levels) <= FEW_VALUES or question.has_words(question.cause)
    everywhere = np.ones(len(x), dtype=bool)

    if question.values is not None:
        start, end = (np.full(len(x), value) for value in question.values)
        averaged = x == end if question.among_treated else everywhere
        are_arms = np.isin(question.values, levels[sizes >= _FEWEST_IN_AN_ARM]).all()
        if not averaged.any() or (question.is_category(question.cause) and not are_arms):
            raise too_few_rows(question)
        # Among many values, two common ones are still compared with each other, and not by a curve.
        are_common = np.isin(question.values, levels[sizes >= COMMON_VALUE]).all()
        is_by_arms = are_arms and (has_few_levels or are_common)
        arms = np.array(question.values, dtype=float) if is_by_arms else None
        return Contrast(start, end, np.ones(len(x)), averaged, arms)

    if question.steps:
        can_rise = x < levels[-1]
        following = levels[np.searchsorted(levels, x, side="right").clip(max=len(levels) - 1)]
        divisor = np.where(can_rise, following - x, 1)
        are_common = sizes.min() >= _FEWEST_FOR_STEPS and np.isin(x, levels).all()
        arms = levels if has_few_levels and are_common else None
        return Contrast(x, following, divisor, can_rise, arms)

    step = _SLOPE_STEP * x.std()
    return Contrast(x - step, x + step, np.full(len(x), 2 * step), everywhere, None)


def too_few_rows(question: Question) -> Unanswerable:
    return Unanswerable(f"Too few rows differ in {question.cause_name!r} to compare them.")


def arm_terms(x: Floats, contrast: Contrast, arms: Floats) -> CauseTerms:
    """An indicator for each of the `arms` but the first."""
    indicators = 1.0 * (x == arms[:, None])
    changes = 1.0 * (contrast.end == arms[:, None]) - (contrast.start == arms[:, None])
    changes /= contrast.divisor
    # Centred on the arms' shares, the products leave the larger arm to the covariates' own blocks.
    shares = indicators.sum(axis=1, keepdims=True) / indicators.sum()
    centred = indicators - shares
    multiplied = slice(1, 2) if len(arms) == 2 else slice(None)  # of two, one mirrors the other
    return CauseTerms(
        free=CauseFeatures(centred[1:], changes[1:]),
        shrunk=CauseFeatures(centred[:0], changes[:0]),
        multipliers=CauseFeatures(centred[multiplied], changes[multiplied]),
        leading=1 if len(arms) == 2 else 0,
        least_signal=LEAST_SIGNAL,
    )


def curve_terms_of(x: Floats, contrast: Contrast, has_outcome: Mask) -> CauseTerms:
    """A line and a spline, whose knots lie among the rows that have an outcome."""
    fitted = x[has_outcome]

    def features(at: Floats) -> Floats:
        return np.vstack([(at - fitted.mean()) / fitted.std(), spline(fitted, at)])

    values = features(x)
    changes = (features(contrast.end) - features(contrast.start)) / contrast.divisor
    free = 1 + min(_FREE_CURVES, len(fitted) // _ROWS_A_CURVE)
    return CauseTerms(
        free=CauseFeatures(values[:free], changes[:free]),
        shrunk=CauseFeatures(values[free:], changes[free:]),
        multipliers=CauseFeatures(values[:2], changes[:2]),
        leading=1,
        least_signal=_LEAST_SIGNAL_OF_SLOPES,
    )
