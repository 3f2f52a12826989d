"""A file's columns that hold words: categories, words among numbers, and long tables."""

import re
from collections.abc import Mapping, Sequence
from shlex import quote

from ...core.names import listing
from ..categories import RUNS, as_category
from ..coding import Coded
from ..files.grid import Grid
from ..files.options import ReadOptions
from ..orders import in_order, is_bound
from ..text_cells import has_digit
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


def stray_words_notes(
    grid: Grid, columns: Sequence[Column], chosen: Sequence[Column], left_out: Mapping[str, str]
) -> list[str]:
    """A sentence on each column of numbers that words have left out, or made a category."""
    unordered = [c.name for c in chosen if c.category is not None and c.category.categorical]
    notes = []
    for column in columns:
        if not 0 < column.words.size <= column.numbers.size:
            continue
        if column.name in unordered:
            fate = f"Took {column.name!r} for a category"
        elif left_out.get(column.name, "").startswith(MIXED):
            fate = f"Could not use {column.name!r}"
        else:
            continue
        words = list(dict.fromkeys(words_in(column, grid)))
        shown = listing(word[:20] for word in words[:_MOST_SLIPS])
        notes.append(f"{fate}, as it has {shown} among its numbers; {_remedy(column.name, words)}.")
    return notes


def _remedy(name: str, words: Sequence[str]) -> str:
    codes = [word for word in words if not has_digit(word)]
    if not 0 < len(codes) <= _MOST_SLIPS:
        return "to fit it as numbers, replace such cells with numbers"
    options = " ".join(f"--missing {quote(f'{name}={code}')}" for code in codes)
    subject = "that" if codes == words else listing(codes)
    return f"give {options} if {subject} means missing"


def runs_note(left_out: Mapping[str, str]) -> list[str]:
    """The note, if one is due, on text that may tell one series from the next."""
    names = [name for name, reason in left_out.items() if reason == RUNS]
    return [
        f"{name!r} only labels runs of rows; if each is a series, give --group {quote(name)}."
        for name in names[:1]
    ]


def long_format(grid: Grid, columns: Sequence[Column]) -> tuple[str, str] | None:
    """If the table has a row for each value: the column of variables' names, and how to widen."""
    names = [c.name for c in columns if _VARIABLE.fullmatch(c.name) and _words_recur(c, grid)]
    values = [c.name for c in columns if c.name.casefold() == "value"]
    if not (names and values):
        return None
    index = [c.name for c in columns if c.name not in (names[0], values[0])]
    return names[0], (
        f"The table looks long: each level of {names[0]!r} needs its own column, as by pandas' "
        f"frame.pivot(index={index}, columns={names[0]!r}, values={values[0]!r})."
    )


def _words_recur(column: Column, grid: Grid) -> bool:
    words = words_in(column, grid)
    return 1 < len(set(words)) <= len(words) / 2
