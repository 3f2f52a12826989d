"""Why an estimate may mislead, in a sentence or two each."""

import numpy as np

from ..core.arrays import Floats
from ..core.names import listed_columns, listing
from ..diagnostics.dependence import bounded, unit
from ..diagnostics.rows import dependent_rows
from ..families import Ordered
from ..tables.outliers import find_outlier_rules
from ..tables.row_order import is_monotone
from ..terms.panels import absorb
from .reading import SERIES, without
from .regression import Estimate

_FAR_ODDS = 20  # times the odds of treatment over all rows
_MANY_ROWS = 0.1
_LEAST_VARIATION = 0.05  # of the cause's variance
_FEW_GROUPS = 10
_SERIAL = 0.2  # a correlation with the last row of the same group
_FAINT, _STRONG = 0.02, 0.05  # of the `_memory`; the variance is off by about twice that


def warnings_on(found: Estimate) -> list[str]:
    """Raises a ValueError for a series."""
    checks = _rows(found), _overlap(found), _range(found), _incomplete(found), _outliers(found)
    return [warning for warning in checks if warning]


def _rows(found: Estimate) -> str:
    question, names = found.question, found.question.table.names
    cause, outcome = names[question.cause], names[question.outcome]
    finding = dependent_rows(question.table, found.residuals, [cause, outcome], lags=0)
    if question.clusters is not None and len(np.unique(question.clusters)) < _FEW_GROUPS:
        return "With so few groups of rows, the interval is rough."
    kind = finding.kind if finding else ""
    if finding and kind == "repeated" and question.clusters is None:
        return finding.message
    is_only_sorted = not finding and is_monotone(question.table.values.T).any()
    if is_only_sorted or (memory := _memory(found.residuals)) < _FAINT:
        return ""
    if question.clusters is not None:
        labels = np.unique(question.clusters, return_inverse=True)[1]
        within = unit(bounded(absorb(found.residuals[1:], [labels])))[0]
        if within[1:] @ within[:-1] < _SERIAL:
            return ""
        return "Each group looks like a series, in which earlier rows may be hidden causes."
    if kind == "series" and memory > _STRONG:
        raise ValueError(f"{SERIES} If the rows come in groups instead, name those with groups.")
    return (
        "Neighbouring rows are alike, so the interval may be too narrow. If they come in groups, "
        "such as families or sites, name those with groups. If they are a series, use lags."
    )


def _memory(residuals: Floats) -> float:
    """The outcome's correlation with its last row, times the cause's with the last row of either.

    If either end is as good as drawn afresh in each row, the interval holds.
    """
    standard = unit(bounded(residuals))
    correlations = standard[:, 1:] @ standard[:, :-1].T
    correlations *= np.abs(correlations) > 2.5 / np.sqrt(residuals.shape[1])
    (own, on_outcome), (_, of_outcome) = correlations
    return float(max(own * of_outcome, abs(on_outcome * of_outcome)))


def _overlap(found: Estimate) -> str:
    x, cause = found.question.x, found.question.table.names[found.question.cause]
    if len(np.unique(x)) > 2:
        if (left := found.residuals[0].var()) >= _LEAST_VARIATION:
            return ""
        return (
            f"Rows with high and low {cause!r} hardly overlap: the adjusted columns leave only "
            f"{left:.1%} of its variance. The answer leans on the form of the model."
        )
    features = found.controls[1:] * np.sqrt(len(x))
    propensity = Ordered.of(x).fit(x, features)
    log_odds = propensity.coefficients[0] @ features
    if (share := np.mean(np.abs(log_odds) > np.log(_FAR_ODDS))) < _MANY_ROWS:
        return ""
    return (
        f"The treated and untreated rows hardly overlap: {share:.0%} of them have almost no "
        f"counterpart with the other value of {cause!r}. For those, the answer is extrapolated."
    )


def _range(found: Estimate) -> str:
    question, x = found.question, found.question.x
    if all(x.min() <= value <= x.max() for value in question.values or ()):
        return ""
    return (
        f"{question.table.names[question.cause]!r} was seen only from {x.min():.4g} to "
        f"{x.max():.4g}. Beyond that, its effect is continued as a straight line."
    )


def _incomplete(found: Estimate) -> str:
    if not found.incomplete:
        return ""
    names = [found.question.table.names[j] for j in found.incomplete]
    return f"Too many cells are missing to adjust fully for {listing(names)}."


def _outliers(found: Estimate) -> str:
    question, table = found.question, found.question.table
    used = {question.cause, question.outcome, *found.adjusted}
    unused = [name for j, name in enumerate(table.names) if j not in used]
    if not (rules := find_outlier_rules(without(table, unused))):
        return ""
    return (
        f"Far-out values in {listed_columns(rules)} were used as they are. If they are codes, "
        "such as -999, mark them as missing."
    )
