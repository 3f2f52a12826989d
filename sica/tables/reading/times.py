"""The ways in which a file tells the time: by its calendar, or by a column that counts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from ...core.arrays import Ints
from ..clock_names import CLOCK_NAME, names_a_time
from ..clocks import find_clocks, numeric_clock
from ..dates import Unreadable
from ..dotted import is_dotted
from ..files.grid import Grid
from ..files.options import Fixable, ReadOptions
from ..timeline import Clock, is_fine, repeats
from .choice import named
from .columns import Column, cells_of
from .roles import DATES, INDEX, ROW_NUMBERS

_MOST_CODES = 5


def file_clocks(
    grid: Grid,
    columns: Sequence[Column],
    reasons: dict[int, str],
    groups: Ints | None,
    options: ReadOptions,
) -> list[Clock]:
    """Every way in which the file tells the time, the calendar first."""
    excluded = named(options.exclude, [column.name for column in columns], "--exclude")
    columns = [c for c in columns if not c.categorical and c.name != options.group]
    columns = [c for c in columns if c.name not in excluded or not _may_be_decimals(c, grid)]
    cells = {c.name: _cells(c, grid) for c in columns if c.words.size or c.numbers.size}
    try:
        clocks = find_clocks(cells, excluded)
    except Unreadable as fault:
        if 0 < len(fault.cells) <= _MOST_CODES:
            raise Fixable(
                f"{fault} Or name it with --missing, to leave its row out.",
                missing=[f"{fault.column}={cell}" for cell in fault.cells],
            ) from None
        raise ValueError(f"{fault} Or --exclude the column, if the rows are in order.") from None
    used = {name for clock in clocks for name in clock.columns}
    rest = [c for c in columns if c.numbers.size and c.name not in used]
    reasons = reasons | _counters([c for c in rest if c.position not in reasons], groups)
    for reason in DATES, ROW_NUMBERS, INDEX:
        for column in rest:
            if reasons.get(column.position) == reason:
                # A time that rises may be a Unix time or Excel's count of days.
                dated = reason == DATES and numeric_clock([column.name], column.values, "date")
                clocks.append(dated or Clock([column.name], column.values))
    return [clock for clock in clocks if np.isnan(clock.times).mean() < 0.5]


def _may_be_decimals(column: Column, grid: Grid) -> bool:
    """Whether the cells are like 01.2012, which only a guess tells from plain numbers."""
    if column.words.size:
        return is_dotted(_texts(column, grid))
    return bool((column.numbers % 1).any())


def _cells(column: Column, grid: Grid) -> pd.Series:
    stored = grid.cells[column.position]
    if column.words.size and stored.dtype.kind in "Mm":
        return stored
    if column.words.size:
        return _texts(column, grid)
    # Only as typed does 2012.10 differ from 2012.1.
    typed = names_a_time(column.name) and infer_dtype(stored) == "string"
    if typed and is_dotted(texts := _texts(column, grid)):
        return texts
    return pd.Series(column.values)


def _texts(column: Column, grid: Grid) -> pd.Series:
    present = pd.notna(cells_of(column, grid))
    return grid.cells[column.position].astype(str).str.strip().astype(object).where(present)


def _counters(columns: Sequence[Column], groups: Ints | None) -> dict[int, str]:
    """Columns that count the rows of each series anew, which over all rows look like data."""
    found = {}
    for column in columns:
        labels = np.zeros(len(column.values), int) if groups is None else groups
        order = np.argsort(labels, kind="stable")
        steps = np.diff(column.values[order])[np.diff(labels[order]) == 0]
        if CLOCK_NAME.fullmatch(column.name):
            counts = steps.size > 0 and max(np.mean(steps > 0), np.mean(steps < 0)) >= 0.8
            # In any order of the rows, the waves of a panel repeat only from subject to subject.
            counts |= not is_fine(column.values) and not repeats(column.values, labels)
        else:
            counts = steps.size > 0 and np.mean(np.isclose(steps, 1, rtol=1e-6, atol=0)) >= 0.8
        if counts:
            found[column.position] = DATES
    return found
