"""Which adjusted columns are labels of many units, such as firms, and get a fixed effect for each.

Within a small unit the chance of treatment is often 0 or 1, so rows cannot be weighted by it, and
shrinking the units' levels would leave part of their confounding in. Such a column is absorbed
instead: every feature and the outcome lose their mean within each unit.
"""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..tables.coding import MOST_LEVELS
from ..tables.values import FEW_VALUES, are_whole
from ..terms.panels import absorb
from .covariates import distinct, rank_spline, standardised
from .lack_of_fit import lack_of_fit
from .question import Question

# A level with fewer rows than this, on average, is too small to be estimated with shrinkage.
_ROWS_A_LEVEL = 20
# Codes are told from amounts by the means of their levels, which do not follow their order. Such
# a departure from a smooth curve must be this significant, and either larger than the curve or
# this share of all variance. In a long table, even age departs from a curve significantly.
_CODES_LEVEL = 0.001
_CODES_SHARE = 0.1
_MOST_COPIES = 4  # of a row, where a table was pasted or joined by mistake
# An unbalanced panel needs many sweeps of the alternating projections.
_MOST_SWEEPS = 500


@dataclass(frozen=True, eq=False)
class FixedEffects:
    """By column, each row's level, (N,). The first has the units, and `period` is their time."""

    labels: dict[int, Ints]
    period: int | None = None

    def take(self, rows: Ints) -> "FixedEffects":
        return FixedEffects(
            {j: numbered(each[rows]) for j, each in self.labels.items()}, self.period
        )

    def absorb(self, series: Floats, weights: Floats | None = None) -> Floats:
        """The `series`, (k, N), less their fixed effects."""
        if not self.labels or not len(series):
            return series
        return absorb(series, list(self.labels.values()), weights, _MOST_SWEEPS)

    def count(self, apart_from: Ints | None = None) -> int:
        """The number of levels, `apart_from` those of columns that are nested in these clusters."""
        labelings = list(self.labels.values())
        if apart_from is not None:
            labelings = [each for each in labelings if not is_constant_within(apart_from, each)]
        return sum(int(each.max()) for each in labelings) + bool(labelings)


def numbered(cells: np.ndarray) -> Ints:
    """Each cell's place among the distinct ones. Missing cells are one more level."""
    return np.unique(cells, return_inverse=True)[1]


def differs_within(cells: np.ndarray, labels: Ints) -> Mask:
    """Marks the cells that differ from one chosen cell with their label."""
    one_of_each = np.empty(labels.max() + 1, dtype=cells.dtype)
    one_of_each[labels] = cells
    return np.asarray(one_of_each[labels] != cells)


def is_constant_within(cells: np.ndarray, labels: Ints) -> bool:
    return not differs_within(cells, labels).any()


def fixed_effects_among(question: Question, columns: list[int]) -> FixedEffects:
    """The fixed effects of the `columns` that label units, and of one that is their period."""
    values = question.table.values
    units = [j for j in columns if labels_units(question, j)]
    units.sort(key=lambda j: (j != question.cluster_column, -len(distinct(values[:, j]))))
    labels = {j: numbered(values[:, j]) for j in units}
    if not units:
        return FixedEffects({})
    periods = [j for j in columns if j != units[0] and _is_period(values[:, j], labels[units[0]])]
    if not periods:
        return FixedEffects(labels)
    period = min(periods, key=lambda j: len(distinct(values[:, j])))
    return FixedEffects(labels | {period: numbered(values[:, period])}, period)


def labels_units(question: Question, column: int) -> bool:
    """Whether the column has words or codes, for the user's groups or for many or small units."""
    if column == question.cluster_column:
        return True
    cells = distinct(question.table.values[:, column])
    are_small = len(question.x) < _ROWS_A_LEVEL * len(cells)
    if len(cells) <= (FEW_VALUES if are_small else MOST_LEVELS):
        return False
    return question.is_category(column) or (are_whole(cells) and _are_codes(question, column))


def _is_period(cells: Floats, units: Ints) -> bool:
    """Whether each value occurs at most once in a unit, and on average in half of the units."""
    periods = numbered(cells)
    is_shared = 2 * len(cells) >= (periods.max() + 1) * (units.max() + 1)
    return is_shared and len(np.unique(units * (periods.max() + 1) + periods)) == len(cells)


def _are_codes(question: Question, column: int) -> bool:
    """Whether the cause or the outcome differs between these whole numbers in no smooth way."""
    known = question.where_known(column, question.cause, question.outcome)
    if not len(known.x):
        return False
    known = _independent_rows(known, column)
    cells = known.table.values[:, column]
    levels = numbered(cells)
    # Pairs of equal values are common in amounts too, so then codes must be mostly consecutive.
    is_dense = 2 * (levels.max() + 1) > np.ptp(cells)
    most_recur = np.median(np.bincount(levels)) >= (2 if is_dense else 3)
    if levels.max() < FEW_VALUES or not most_recur or is_constant_within(known.x, levels):
        return False
    smooth = np.vstack([standardised(cells), rank_spline(cells)])
    return any(_is_rough(standardised(end), levels, smooth) for end in (known.x, known.y))


def _independent_rows(question: Question, column: int) -> Question:
    """Without rows that only repeat the `column`'s value, which would make its levels differ."""
    cells = question.table.values[:, column]
    if question.clusters is not None and is_constant_within(cells, question.clusters):
        # An amount of a whole cluster, such as a person's age, is seen only once in each.
        return question.take(np.unique(question.clusters, return_index=True)[1])
    if _MOST_COPIES * len(np.unique(question.y)) >= len(cells):  # so equal rows are no chance
        rows = np.column_stack([cells, question.x, question.y])
        return question.take(np.unique(rows, axis=0, return_index=True)[1])
    return question


def _is_rough(end: Floats, levels: Ints, smooth: Floats) -> bool:
    """The lack-of-fit F test of the `smooth` features, against a mean for each of the `levels`."""
    on_curve = np.linalg.lstsq(smooth.T, end, rcond=None)[0] @ smooth
    test = lack_of_fit(end - on_curve, levels, len(smooth))
    return bool(test.p_value < _CODES_LEVEL and test.missed > min(on_curve.var(), _CODES_SHARE))
