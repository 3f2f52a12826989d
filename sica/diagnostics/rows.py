"""Why rows depend on each other: they are repeated, a series, or in groups."""

from shlex import quote

import numpy as np

from ..core.arrays import Floats
from ..tables.row_order import block_columns, is_monotone, serial_share
from ..tables.table import Table
from ..tables.validation import standardise
from .dependence import bounded, serial_dependence
from .finding import Finding, named

_FAINT_MEMORY = 0.005  # nats a row: a correlation of 0.1
_SERIES = 1 / 3  # of the columns
_MANY_REPEATS = 0.1
_FEWEST_DISTINCT, _IDENTIFYING = 30, 0.8


def dependent_rows(table: Table, residuals: Floats, names: list[str], lags: int) -> Finding | None:
    """`residuals`, (d, N), are those of the columns `names`, under a model with so many `lags`."""
    if not lags and (repeated := _repeated(table)):
        return repeated
    if not names:
        return None
    is_series = bool(lags) or serial_share(table, standardise(table.values)[0]) >= _SERIES
    is_sorted = bool(is_monotone(table.values.T).any())
    remember = _remembering(residuals, names, drifts=is_sorted)
    if not remember:
        return None
    columns = f"The residuals (unexplained parts) of {named(remember)}"
    if lags:
        message = (
            f"The lags do not explain all of the series. {columns} depend on earlier rows, and a "
            "trend or a delayed effect can pass for an edge. More lags may help."
        )
        return Finding("series", tuple(remember), message)

    blocks = block_columns(table)
    if is_series or (not blocks and _remembering(residuals, names, drifts=True)):
        message = (
            f"The rows look like a series in time. {columns} depend on earlier rows, and a trend "
            "or a delayed effect can pass for an edge. A fit with lags models that."
        )
        return Finding("series", tuple(remember), message)
    return _grouped(table, blocks, tuple(remember), columns)


def _remembering(residuals: Floats, names: list[str], drifts: bool) -> list[str]:
    d, n = residuals.shape
    # Chance gives a column d nats, give or take the root of that.
    least = max(_FAINT_MEMORY * n, 6 + 4 * np.sqrt(d))
    return [names[j] for j in np.flatnonzero(serial_dependence(bounded(residuals), drifts) > least)]


def _grouped(
    table: Table, blocks: dict[str, Floats], remember: tuple[str, ...], columns: str
) -> Finding:
    advice = "If you know what the groups are, add that as a column."
    if labels := [name for name in blocks if name in table.spare]:
        advice = f"If {labels[0]!r} names sites or batches, give --environment {quote(labels[0])}."
    message = (
        f"The rows come in groups, so edges are less sure than they look. {columns} are alike in "
        "neighbouring rows, as in one family or site, or after sorting by something that the graph "
        f"lacks. That can also make false edges. {advice}"
    )
    return Finding("grouped", remember, message)


def _repeated(table: Table) -> Finding | None:
    """Rows of few values repeat by chance. Those that two columns each identify do not."""
    values = np.nan_to_num(table.values, nan=np.inf)
    if len(np.unique(values[:, 0])) > (1 - _MANY_REPEATS) * len(values):
        return None
    distinct = np.unique(values, axis=0)
    repeats = len(values) - len(distinct)
    if repeats < _MANY_REPEATS * len(values) or len(distinct) < _FEWEST_DISTINCT:
        return None
    identifying = sum(len(np.unique(column)) > _IDENTIFYING * len(column) for column in distinct.T)
    message = (
        f"{repeats:,} of {len(values):,} rows repeat another row, which makes false edges. Each "
        "copy counts as new evidence. If they stand for weights or came from a join, fit a copy of "
        "the table that has each row once."
    )
    return Finding("repeated", tuple(table.names), message) if identifying > 1 else None
