"""Code a column's words as the numbers 0, 1, 2, ..., and write notes on codes and missing cells.

The words are the column's *levels*. A column is `categorical` if it has more than two, without an
order. Two levels, or ordered ones, are used as numbers. A note is a sentence for the user, and
comes in a list that is empty if there is nothing to say.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Complex
from typing import Any

import numpy as np

from ..core.arrays import Floats, Mask
from ..core.names import counted, listing
from .faults import Fault
from .files.numbers import is_missing
from .labels import is_gap, label, labels_of, respellings, spelling_note
from .table import Table

# If a larger share is missing, a column's edges would rest on imputed cells, not measured ones.
MOST_MISSING = 0.7
# Each level costs the search a feature and, as an effect, an equation.
MOST_LEVELS = 30
BLANK = "(blank)"  # the level of the empty cells, where those mean something

_MOST_NAMED = 5  # columns in one note
# Of two levels, one of these words is coded as 1.
_HIGH = frozenset(("+", "high", "ja", "on", "oui", "present", "positive", "t", "true", "y", "yes"))


def two_levels(words: Collection[str]) -> list[str] | None:
    """Return the words for 0 and for 1, or None unless there are just two.

    A word such as "yes" or "true" is 1. Otherwise the later in the alphabet is.
    """
    if len(words) != 2 or len({word.strip().casefold() for word in words}) != 2:
        return None
    return sorted(words, key=lambda word: (word.strip().casefold() in _HIGH, word.casefold()))


@dataclass(frozen=True, eq=False)
class Cells:
    """A column, with None or NaN where missing. Categories have an `order`, or are `unordered`.

    `notes` say what was done to the cells when several tables were joined.
    """

    values: np.ndarray
    order: Sequence[Any] | None = None
    unordered: bool = False
    notes: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Coded:
    """A column as numbers, with the words that 0, 1, ... stand for, if any."""

    values: Floats
    levels: tuple[str, ...] = ()
    categorical: bool = False


def code(name: str, cells: Cells) -> Coded | None:
    """The column as numbers, or None if it holds plain text, dates or the like."""
    values = cells.values
    if values.dtype.kind in "iuf" and not cells.unordered:
        return Coded(values.astype(float))
    if values.dtype.kind in "Mmc":  # dates, durations and complex numbers
        return None
    rows = [i for i, cell in enumerate(values) if not is_gap(cell)]
    present = values[rows].tolist()
    kinds = set(map(type, present))

    def are(kind: Any) -> bool:
        return all(issubclass(each, kind) for each in kinds)

    words = labels_of(present).names if cells.unordered or are(str) else ()
    if cells.unordered and len(words) > 2:
        return recode(name, cells, words)
    if present and are(bool | np.bool_):
        return recode(name, cells, ("False", "True"))
    if are(Complex | Decimal | np.bool_):
        if any(issubclass(kind, complex) for kind in kinds):
            return None
        numbers = np.full(len(values), np.nan)
        numbers[rows] = present
        return Coded(numbers)
    if cells.order is not None:
        return recode(name, cells, list(dict.fromkeys(map(label, cells.order))))
    if len(words) == 1 and "" in map(label, present):  # a box that is ticked or left blank
        words = ("", *words)
    levels = two_levels(words) or (words if cells.unordered else None)
    return None if levels is None else recode(name, cells, levels)


def check_levels(columns: Mapping[str, Coded]) -> None:
    """Refuse a category that has too many levels for a search."""
    for name, column in columns.items():
        if column.categorical and len(column.levels) > MOST_LEVELS:
            raise Fault(
                f"The category {name!r} has {len(column.levels):,} levels, more than the limit of "
                f"{MOST_LEVELS}. Merge rare levels.",
                {
                    "--environment": "If it names sites or batches, give it as --environment.",
                    "--group": "If it names subjects over time, give it as --group.",
                    "environments": "If it names sites or batches, give it as environments=.",
                    "groups": "If it names subjects over time, give it as groups=.",
                },
            )


def recode(name: str, cells: Cells, levels: Sequence[str]) -> Coded:
    """Code the column by each cell's position in `levels`, and refuse any other word.

    If no level looks like a number, the cells 0, 1, ... are taken to be codes already. A missing
    cell becomes NaN, unless `BLANK` is a level.
    """
    found = labels_of(cells.values)
    position = {word: i for i, word in enumerate(levels)}
    if not any(word.lstrip("-").replace(".", "", 1).isdecimal() for word in levels):
        position |= {str(i): i for i in range(len(levels))}
    # A level may come in another letter case, as from a second file, or as pandas spells TRUE.
    for word, level in respellings([levels, found.names]).items():
        if level in position:
            position[word] = position[level]
    if unseen := [word for word in found.names if word not in position and not is_missing(word)]:
        raise ValueError(
            f"Column {name!r} holds {listing(unseen)}, which the model was not fitted to. Its "
            f"levels are {listing(levels)}. Correct those cells, or fit again with them."
        )
    blank = position.get(BLANK, np.nan)
    numbers = [position.get(word, blank) for word in found.names]
    values = np.array([*numbers, blank], dtype=float)[found.codes]  # the code -1 takes the last
    if "" in position:
        values[[isinstance(cell, str) and not label(cell) for cell in cells.values]] = position[""]
    categorical = len(levels) > 2 and cells.order is None
    return Coded(values, levels=tuple(levels), categorical=categorical)


def coding_note(coded: Mapping[str, Coded]) -> list[str]:
    """One note on all columns whose levels were numbered, and any on their spelling."""
    kinds = defaultdict(list)
    on_spelling = []
    for name, column in coded.items():
        if column.categorical:
            kinds["as categories"].append(name)
            on_spelling += spelling_note(column.levels)
        elif len(column.levels) == 2 and column.levels[0] == BLANK:
            kinds[f"with {column.levels[1]} = 1 and a blank cell = 0"].append(name)
        elif len(column.levels) == 2:
            kinds[f"with {column.levels[1]} = 1"].append(name)
        elif len(column.levels) > 2:
            kinds[f"in order from {column.levels[0]} to {column.levels[-1]}"].append(name)
        # A column that still has missing cells holds this word as one of its own.
        if len(column.levels) > 2 and BLANK in column.levels and not np.isnan(column.values).any():
            kinds[f"with the empty cells as a level, {BLANK}"].append(name)
    parts = [f"{listing(names)} {kind}" for kind, names in kinds.items()]
    return [f"Read {'; '.join(parts)}.", *on_spelling] if parts else []


def coded_table(coded: Mapping[str, Coded], rows: int) -> Table:
    """The table of these columns, with the notes on their coding."""
    values = np.array([column.values for column in coded.values()]).reshape(len(coded), rows).T
    return Table(
        list(coded),
        values,
        coding_note(coded),
        levels={name: column.levels for name, column in coded.items() if column.levels},
        categorical=tuple(name for name, column in coded.items() if column.categorical),
    )


def missing_by_column(names: Sequence[str], missing: Mask) -> str:
    """The columns with the most `missing` cells, (N, d), each with its count."""
    counts = missing.sum(axis=0)
    worst = [j for j in np.argsort(-counts, kind="stable") if counts[j]]
    text = ", ".join(f"{names[j]!r} {counts[j]:,}" for j in worst[:_MOST_NAMED])
    rest = len(worst) - _MOST_NAMED
    return f"{text} and {counted(rest, 'more column')}" if rest > 0 else text


def missing_cells_note(names: Sequence[str], missing: Mask) -> list[str]:
    """The note, if one is due, on the `missing` cells, (N, d)."""
    if not missing.any():
        return []
    cells = counted(int(missing.sum()), "missing cell")
    rows = f"{missing.any(axis=1).sum():,} of {counted(len(missing), 'row')}"
    return [f"Found {cells} in {rows}. Missing by column: {missing_by_column(names, missing)}."]


def mostly_missing(missing: Mask) -> Mask:
    """Which columns lack too many cells. A row with no value at all counts against none."""
    empty_rows = missing.all(axis=1).sum()
    lacking = missing.sum(axis=0) - empty_rows
    allowed = MOST_MISSING * (len(missing) - empty_rows) + 1e-9  # exactly that share is allowed
    return (lacking > allowed) | missing.all(axis=0)
