"""Whether the rows depend on each other in a way that the interval does not allow for.

Neighbouring rows are alike in a series, in groups, and in a table that was merely sorted. Sorting
does no harm, so what it explains is taken out first. A series then shows in the variogram, the mean
squared difference between rows by their distance, which rises over the first few rows.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..diagnostics.dependence import bounded, unit
from ..diagnostics.rows import dependent_rows
from ..tables.rounding import rounding_steps
from ..tables.row_order import is_monotone
from ..tables.table import Table
from ..tables.values import has_few_values
from ..terms.panels import absorb
from .contrast import COMMON_VALUE
from .covariates import standardised
from .estimate import Estimate
from .fixed_effects import numbered
from .lack_of_fit import lack_of_fit
from .reading import SERIES

_FEW_GROUPS = 10
# A table that is sorted by a number is cut into so many parts, each with a level of its own.
_PARTS = 20
_SHORTEST_PART = 10
# Rows are sorted by a column of few values if its runs are this long on average.
_SHORTEST_RUN = 4
# The product of the autocorrelations of cause and outcome. The variance is off by about twice that.
_FAINT = 0.02
_CLEAR = 0.05
_STANDARD_ERRORS = 2.5  # from which a correlation counts
_FAR = 8  # rows; the longer distance of the variogram
_SERIAL = 0.2  # an autocorrelation from which rows are taken to follow in time
# In a shorter table, a few steps between sorted blocks cannot be told from a series.
_FEWEST_IN_A_SERIES = 100
# Copies of rows are reported from this share on. A value that recurs more often than a table would
# be pasted, such as 0, is a common one and no copy.
_MANY_COPIES = 0.1
_MOST_PASTES = 5
# They must also be so many times the copies that chance would give, and so many more.
_TIMES_CHANCE = 3
_BEYOND_CHANCE = 10
# Jumps between the cause's values must be this significant, and have this share of the noise's
# variance. In a long table, even a faint departure from the curve is significant.
_JUMPS_LEVEL = 0.001
_JUMPS_SHARE = 0.1
_FEWEST_AT_A_VALUE = 10  # rows
_NO_NOISE = 1e-6  # a variance of the standardised outcome, below which a fit counts as exact


class RowFindings(NamedTuple):
    """As in `checks.py`, an obstacle leads the answer and a warning follows it."""

    obstacles: list[str]
    warnings: list[str]


def check_rows(found: Estimate, whole: Callable[[], Table]) -> RowFindings:
    """What the order and the repeats of the rows show. A clear series is refused."""
    question = found.used
    if question.clusters is not None:
        is_panel = found.fixed.period is not None
        return RowFindings([], _on_groups(found, question.clusters, is_panel))
    if found.fixed.period is not None:
        units = question.table.names[next(iter(found.fixed.labels))]
        warning = (
            f"The rows of one {units!r} may depend on each other over time, which makes the "
            f"interval too narrow. Name {units!r} as the groups too."
        )
        return RowFindings([], [warning])
    repeats = _repeated_rows(found)
    findings = RowFindings([], [repeats]) if repeats else _on_neighbours(found, whole)
    if jumps := _jumps_between_values(found):
        findings.warnings.insert(0, jumps)
    return findings


def _jumps_between_values(found: Estimate) -> str:
    """The warning, if one is due, where rows that share a value of the cause share a residual.

    That happens where the cause is a trait of whole groups, such as districts, or where its effect
    comes in sudden steps or sharp bends.
    """
    if found.contrast.arms is not None or found.residuals.var() < _NO_NOISE:
        return ""
    question = found.used
    # A rarer value's mean may rest on one outlier, or on copies of one row.
    levels = numbered(question.x)
    is_common = np.bincount(levels)[levels] >= _FEWEST_AT_A_VALUE
    if len(np.unique(levels[is_common])) <= 2:  # a line joins any two
        return ""
    residuals = found.residuals[is_common]
    test = lack_of_fit(residuals - residuals.mean(), numbered(levels[is_common]), n_features=0)
    if test.p_value > _JUMPS_LEVEL or test.missed < _JUMPS_SHARE * test.noise:
        return ""
    return (
        f"The outcome jumps between neighbouring values of {question.cause_name!r}, or bends more "
        "sharply than the estimate's curve can follow, so the estimate may be far off. If rows "
        "with one value belong together, as in a district, name the groups; the cause's own "
        "column will do. Only if they do not, compare two values that have at least "
        f"{COMMON_VALUE} rows each."
    )


def _on_neighbours(found: Estimate, whole: Callable[[], Table]) -> RowFindings:
    residuals = np.array([found.cause_residuals, found.residuals])
    if _inflation(residuals) <= _FAINT:
        return RowFindings([], [])
    question = found.used
    table = whole()
    if len(table.values) != len(question.x):  # some rows were not used
        table = question.table
    residuals = _without_sorting(residuals, table, question.table.names[question.outcome])
    inflation = _inflation(residuals)
    if inflation <= _FAINT:
        return RowFindings([], [])

    if inflation <= _CLEAR or found.fixed.labels or not _wanders(residuals[1]):
        warning = (
            "Neighbouring rows are alike, so the interval may be too narrow. If they come in "
            "groups, such as families or sites, name those with groups. If they were only sorted, "
            "the interval holds."
        )
        return RowFindings([], [warning])
    if len(question.x) >= _FEWEST_IN_A_SERIES:
        raise ValueError(f"{SERIES} If the rows come in groups instead, name those with groups.")
    obstacle = (
        "the rows look like a series in time, where earlier rows are hidden common causes. The "
        "figures below hold only if the rows are independent cases that were merely sorted"
    )
    return RowFindings([obstacle], [])


def _inflation(residuals: Floats) -> float:
    """The outcome's correlation with its last row, times the cause's with the last row of either.

    If either end is as good as drawn afresh in each row, the interval holds.
    """
    standard = unit(bounded(residuals))
    correlations = standard[:, 1:] @ standard[:, :-1].T
    correlations *= np.abs(correlations) > _STANDARD_ERRORS / np.sqrt(residuals.shape[1])
    of_cause, cause_on_outcome = correlations[0]
    of_outcome = correlations[1, 1]
    return float(max(of_cause * of_outcome, abs(cause_on_outcome * of_outcome)))


def _without_sorting(residuals: Floats, table: Table, outcome: str) -> Floats:
    """The `residuals`, (2, N), with the outcome's less what the order of the `table` explains."""
    n = len(table.values)
    starts_run = np.zeros(n, dtype=bool)
    keys = []
    for name, cells in zip(table.names, table.values.T, strict=True):
        changes = np.append(True, np.diff(cells) != 0)
        has_levels = name in table.levels or has_few_values(cells)
        if has_levels and _SHORTEST_RUN * changes.sum() <= n:
            starts_run |= changes
        elif is_monotone(cells[None])[0]:
            keys.append(name)
            starts_run[:: max(n // _PARTS, _SHORTEST_PART)] = True
    if keys == [outcome]:  # a clock beside it would show a series that only rises
        return np.array([residuals[0], np.zeros(n)])

    runs = starts_run.cumsum()
    within = absorb(residuals[1:], [runs])[0]
    for name in (name for name in keys if name != outcome):
        key = absorb(standardised(table.values[:, table.names.index(name)])[None], [runs])[0]
        within -= key * (key @ within) / (key @ key + 1e-300)
    return np.array([residuals[0], within])


def _wanders(residual: Floats) -> bool:
    """Whether the variogram rises clearly, as it does not in a slow drift or in small groups."""
    if len(residual) <= 2 * _FAR:
        return False
    residual = bounded(residual[None])[0]
    near, far = (np.mean((residual[lag:] - residual[:-lag]) ** 2) for lag in (1, _FAR))
    autocorrelation = 1 - near / (far + 1e-300)
    return bool(autocorrelation > _SERIAL + _STANDARD_ERRORS / np.sqrt(len(residual)))


def _on_groups(found: Estimate, clusters: Ints, is_panel: bool) -> list[str]:
    labels = numbered(clusters)
    within = unit(bounded(absorb(found.residuals[None], [labels])))[0]
    warnings = []
    if labels.max() + 1 < _FEW_GROUPS:
        warnings.append("With so few groups of rows, the interval is rough.")
    if not is_panel and within[1:] @ within[:-1] > _SERIAL:
        warnings.append(
            "Each group looks like a series, in which earlier rows may be hidden causes."
        )
    return warnings


def _repeated_rows(found: Estimate) -> str:
    """The warning, if one is due, on rows that copy others too often for chance."""
    question = found.used
    outcome = question.table.values[:, question.outcome]
    if len(np.unique(outcome)) > (1 - _MANY_COPIES) * len(outcome):
        return ""  # the usual case, found without sorting whole rows
    rows = np.nan_to_num(question.table.values, nan=np.inf)
    times = np.unique(rows, axis=0, return_counts=True)[1]
    copies = int((times[times <= _MOST_PASTES] - 1).sum())
    by_chance = _copies_by_chance(np.delete(rows, question.outcome, axis=1), outcome)
    are_many = copies >= max(_MANY_COPIES * len(rows), _TIMES_CHANCE * by_chance + _BEYOND_CHANCE)
    if not are_many and not dependent_rows(question.table, np.zeros((0, len(rows))), [], lags=0):
        return ""
    return (
        f"{len(rows) - len(times):,} of {len(rows):,} rows repeat another row in the columns that "
        "were used. If they are separate cases, that does no harm. If they are copies, as after a "
        "join or a paste, the interval is too narrow, so keep each case once."
    )


def _copies_by_chance(other_columns: Floats, outcome: Floats) -> float:
    """About how many pairs of rows that agree in the other columns would tie in the outcome."""
    sizes = np.unique(other_columns, axis=0, return_counts=True)[1]
    # A measurement may move in coarser steps than its last digit, as a mass in steps of 25 g does.
    gaps = np.diff(np.unique(outcome))
    step = max(np.median(rounding_steps(outcome[:, None])), gaps.min() if gaps.size else 0)
    lower, upper = np.quantile(outcome, [0.25, 0.75])
    chance_of_a_tie = step / max(2 * (upper - lower), step)
    return float(sizes @ (sizes - 1) / 2 * chance_of_a_tie)
