"""One doubly robust estimate of an average effect, for a given set of adjusted columns.

1. Complete rows are weighted to stand in for incomplete ones (`missing.py`).
2. The outcome is regressed on the cause and the covariates, with shrinkage (`outcome_model.py`).
3. The estimate is the mean change that this predicts, plus a weighted sum of its residuals
   (`weighting.py`).
4. Given the penalties, that is a weighted sum of the outcomes, whose weights give its error
   (`uncertainty.py`).
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.names import listing
from .contrast import CauseTerms, Contrast, arm_terms, contrast_of, curve_terms_of, too_few_rows
from .covariates import Covariates, covariates_of, standardised
from .fixed_effects import FixedEffects, fixed_effects_among, numbered
from .missing import CompleteRows, chances_of, complete_rows
from .outcome_model import OutcomeModel
from .question import FEWEST_CASES, Question, Unanswerable
from .shrinkage import Block, fit_ridge, stacked
from .thresholds import with_thresholds
from .uncertainty import LinearEstimate, standard_error
from .weighting import RARE, Overlap, partialling_weights, propensity_weights, truncated

# The share of the cause's variance that the adjusted columns must leave.
_LEAST_VARIATION = 1e-4


@dataclass(frozen=True, eq=False)
class Estimate:
    """The effect that was `asked`, with its standard `error` and 95% interval.

    Attributes
    ----------
    complete, contrast, fixed
        The complete rows, the change of the cause in each, and their fixed effects.
    fitted
        Those of the complete rows whose outcomes were used.
    weights, residuals, cause_residuals
        For the fitted rows: the weights of their outcomes in the estimate, and what the adjusted
        columns leave of the standardised outcome and cause.
    overlap
        How well the arms overlap, if rows were weighted by their propensity scores.
    unrepresented
        The share of the rows that had almost no chance of being complete, or of having an outcome.
    robustness
        The partial R² with both cause and outcome at which a hidden cause would erase the effect
        (Cinelli and Hazlett, 2020).
    """

    asked: Question
    adjusted: list[int]
    value: float
    error: float
    low: float
    high: float
    complete: CompleteRows
    contrast: Contrast
    fixed: FixedEffects
    fitted: Ints
    weights: Floats
    residuals: Floats
    cause_residuals: Floats
    overlap: Overlap | None
    unrepresented: float
    robustness: float

    @cached_property
    def used(self) -> Question:
        """The question on the rows whose outcomes were used."""
        return self.complete.question.take(self.fitted)

    @property
    def adjusted_names(self) -> list[str]:
        return [self.asked.table.names[j] for j in self.adjusted]


def estimate_if_possible(asked: Question, columns: list[int]) -> Estimate | None:
    with suppress(Unanswerable):
        return estimate(asked, columns)
    return None


def estimate(asked: Question, columns: list[int]) -> Estimate:
    """The effect, adjusted for these `columns`, or `Unanswerable`."""
    complete = complete_rows(asked, columns)
    question = complete.question
    contrast = contrast_of(question)
    fixed = fixed_effects_among(question, columns)
    other_columns = [j for j in columns if j not in fixed.labels]
    covariates = with_thresholds(covariates_of(question, other_columns), question, other_columns)
    by_propensity = contrast.arms is not None and not fixed.labels
    terms, fitted = _cause_terms(question, contrast, by_propensity)
    model = OutcomeModel.of(terms, covariates)
    blocks = model.blocks_at(fitted)
    own_fixed = fixed.take(fitted)
    cause_residuals = _cause_residuals(question, columns, covariates, fitted, own_fixed)

    shares = _shares(question, contrast, fixed)
    mean_changes = model.mean_changes(shares)
    has_outcome = ~np.isnan(question.y)
    outcome_chances = chances_of(has_outcome, question, other_columns)
    known = has_outcome / truncated(outcome_chances)
    overlap = None
    if by_propensity:
        first_weights, overlap = propensity_weights(question, contrast, covariates, shares, known)
        first_weights = first_weights[fitted]
    else:
        row_weights = (question.weights * known)[fitted]
        additive = blocks[: model.additive]
        first_weights = partialling_weights(additive, mean_changes, row_weights, own_fixed)

    y = question.y[fitted]
    if not np.ptp(y):
        raise Unanswerable("The outcome has one value in all the rows that are compared.")
    within = [Block(own_fixed.absorb(block.features), block.least_signal) for block in blocks]
    features = stacked(within)
    outcome = own_fixed.absorb(standardised(y)[None])[0]
    precisions: Floats = np.ones(len(y))
    if by_propensity:
        precisions = _arm_precisions(question.x[fitted], within[: model.additive], outcome)
    fit = fit_ridge(within, outcome, own_fixed.count(), precisions)
    # The regression corrects for what the first weights leave unbalanced.
    unbalanced = mean_changes - features @ first_weights
    correction = (fit.inverse_root @ unbalanced) @ fit.inverse_root
    weights = first_weights + precisions * (correction @ features)
    row_effects = model.row_effects(fit.coefficients)
    linear = LinearEstimate(
        fitted=fitted,
        weights=weights,
        fit=fit,
        precisions=precisions,
        sampling_weights=question.weights[fitted],
        features=features,
        fixed=own_fixed,
        imbalance=fit.penalties * correction,
        variation=shares * (row_effects - shares @ row_effects),
    )
    error, multiple = standard_error(linear, question.clusters)
    error *= y.std()

    bound = _largest_effect(question, contrast, shares)
    value = float(np.clip(y.std() * (weights @ outcome), -bound, bound))
    interval = np.array([value - multiple * error, value + multiple * error])
    if _is_bounded(question):
        interval = interval.clip(-bound, bound)
    is_compared = np.isin(question.x, question.x[fitted]) if by_propensity else True
    lacks_outcome = is_compared & (outcome_chances < RARE * outcome_chances.mean())
    return Estimate(
        asked=asked,
        adjusted=columns,
        value=value,
        error=error,
        low=float(interval[0]),
        high=float(interval[1]),
        complete=complete,
        contrast=contrast,
        fixed=fixed,
        fitted=fitted,
        weights=weights,
        residuals=fit.residuals,
        cause_residuals=cause_residuals,
        overlap=overlap,
        unrepresented=max(complete.unrepresented, float(shares @ lacks_outcome)),
        robustness=_robustness(weights, outcome, fit.residuals),
    )


def _shares(question: Question, contrast: Contrast, fixed: FixedEffects) -> Floats:
    """Each row's share of the average, (N,).

    With fixed effects only changes within a unit tell of the effect. So, as in a within regression,
    a unit counts by how much its cause varies.
    """
    shares = question.weights * contrast.averaged
    if fixed.labels:
        units = next(iter(fixed.labels.values()))
        x = question.x
        cause = (
            1.0 * (x == contrast.end) if question.is_category(question.cause) else standardised(x)
        )
        within = fixed.absorb(cause[None])[0]
        shares *= (np.bincount(units, within**2) / np.bincount(units))[units] + 1e-12
    return np.asarray(shares / shares.sum())


def _cause_terms(
    question: Question, contrast: Contrast, by_propensity: bool
) -> tuple[CauseTerms, Ints]:
    """The cause's features, and the rows on which the outcome is regressed."""
    x = question.x
    is_fitted = ~np.isnan(question.y)
    if contrast.arms is None:
        terms = curve_terms_of(x, contrast, is_fitted)
    elif by_propensity:  # other arms are averaged over, but say nothing of these
        terms = arm_terms(x, contrast, contrast.arms)
        is_fitted &= np.isin(x, contrast.arms)
    else:  # every arm helps to measure the fixed effects
        terms = arm_terms(x, contrast, np.unique(x[is_fitted]))
    if is_fitted.sum() < FEWEST_CASES:
        raise too_few_rows(question)
    return terms, np.flatnonzero(is_fitted)


def _arm_precisions(arms: Floats, blocks: list[Block], outcome: Floats) -> Floats:
    """Each row's weight in the regression, (N,), which is below 1 in an arm with more noise.

    Otherwise the noise of a small arm would pass for an effect that differs between its rows, and
    be extrapolated to all others.
    """
    squares = fit_ridge(blocks, outcome).residuals ** 2
    labels = numbered(arms)
    variances = np.bincount(labels, squares) / np.bincount(labels)
    pooled = squares.mean() + 1e-300
    return np.asarray(pooled / np.maximum(variances, pooled)[labels])


def _cause_residuals(
    question: Question,
    columns: list[int],
    covariates: Covariates,
    fitted: Ints,
    fixed: FixedEffects,
) -> Floats:
    """What the adjusted columns leave of the standardised cause, which must be something."""
    blocks = [Block(np.ones((1, len(question.x)))), *covariates.blocks]
    within = [Block(fixed.absorb(b.features[:, fitted]), b.least_signal) for b in blocks]
    cause = fixed.absorb(standardised(question.x[fitted])[None])[0]
    residuals = fit_ridge(within, cause, fixed.count()).residuals
    if residuals.var() < _LEAST_VARIATION:
        is_absorbed = cause.var() < _LEAST_VARIATION
        names = [question.table.names[j] for j in (fixed.labels if is_absorbed else columns)]
        raise Unanswerable(
            f"{question.cause_name!r} follows from {listing(names)}, so no two rows differ in it "
            "alone, and its effect cannot be told from theirs. If they do not affect the outcome, "
            "leave out the columns that determine it."
        )
    return residuals


def _is_bounded(question: Question) -> bool:
    """Whether the outcome is a chance or levels, and so cannot leave the range that it has."""
    return question.level is not None or question.has_words(question.outcome)


def _largest_effect(question: Question, contrast: Contrast, shares: Floats) -> float:
    """The effect if the change took every outcome from its lowest value to its highest."""
    x = question.x
    goes_beyond = not all(x.min() <= value <= x.max() for value in question.values or ())
    if goes_beyond and not _is_bounded(question):
        return np.inf
    span = 1 if question.level is not None else np.nanmax(question.y) - np.nanmin(question.y)
    return float(span * (shares @ (1 / contrast.divisor)))


def _robustness(weights: Floats, outcome: Floats, residuals: Floats) -> float:
    """The robustness value, from Cohen's f² of the effect."""
    explained = (weights @ outcome) ** 2 / (weights @ weights)
    f_squared = explained / (residuals @ residuals + 1e-300)
    return float(2 / (1 + np.sqrt(1 + 4 / (f_squared + 1e-300))))
