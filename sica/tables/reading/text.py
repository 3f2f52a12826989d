"""A file's columns that hold words: categories, words among numbers, and long tables."""

import re
from collections.abc import Sequence

from ..categories import as_category
from ..coding import Coded
from ..files.grid import Grid
from ..files.options import ReadOptions
from ..orders import in_order, is_bound
from .columns import Column, labels_in
from .roles import DATES

MIXED = "words among numbers"

_MOST_SLIPS = 5
_VARIABLE = re.compile(r"(variable|var|name|key|measure|metric|indicator|parameter|series)", re.I)


def find_categories(
    grid: Grid, columns: Sequence[Column], reasons: dict[int, str], options: ReadOptions
) -> dict[str, Coded]:
    """The columns of words that would be of more use as categories than they are as read."""
    found = {}
    for column in columns:
        reason = reasons.get(column.position)
        if not column.words.size or column.categorical or (reason is None and not column.levels):
            continue
        category = as_category(column.name, labels_in(column, grid, options.missing))
        if category is None or len(category.levels) < 2:
            continue
        if reason == DATES and not in_order(category.levels):  # 10-20 is a band
            continue
        if reason or len(category.levels) > len(column.levels or ()):
            found[column.name] = category
    return found


def mixed_columns(grid: Grid, columns: Sequence[Column]) -> dict[int, str]:
    """The reason to leave out each column of numbers whose words are more than a few slips."""
    reasons = {}
    for column in columns:
        if column.words.size and not (column.levels or column.categorical):
            words = words_in(column, grid)
            if len(words) > _MOST_SLIPS or any(map(is_bound, words)):
                reasons[column.position] = f"{MIXED}, such as {words[0][:20]!r}"
    return reasons


def words_in(column: Column, grid: Grid) -> list[str]:
    return [str(cell).strip() for cell in grid.cells[column.position].iloc[column.words]]


def long_format_note(columns: Sequence[Column]) -> list[str]:
    """The note, if one is due, on a table with a row for each value."""
    names = [c.name for c in columns if c.words.size and _VARIABLE.fullmatch(c.name)]
    values = [c.name for c in columns if c.name.casefold() == "value"]
    if not (names and values):
        return []
    index = [c.name for c in columns if c.name not in (names[0], values[0])]
    return [
        f"The table looks long: each level of {names[0]!r} needs its own column, as by "
        "pandas' "
        f"frame.pivot(index={index}, columns={names[0]!r}, values={values[0]!r})."
    ]
