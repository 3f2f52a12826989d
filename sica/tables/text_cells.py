"""A frame's columns of plain text that hold numbers or dates."""

import re
from collections.abc import Sequence
from numbers import Real

import numpy as np

from ..core.arrays import Floats
from ..core.names import listing
from .coding import Cells
from .files.numbers import is_missing, is_word, parse_number, proven_mark, two_readings
from .labels import is_gap, labels_of
from .table import Labels

_DATE = re.compile(r"(\d{4}[-/]\d\d?([-/]\d\d?)?|\d\d?[-/.]\d\d?[-/.]\d{4})([ T]\d\d?:.*)?")


def is_text(cells: Cells) -> bool:
    return all(isinstance(cell, str) or is_gap(cell) for cell in cells.values)


def numbers_in_text(cells: Cells, fewest: int) -> Floats | None:
    """The numbers that the cells spell, if all do or are missing, and the `fewest` differ."""
    if cells.values.dtype.kind not in "OU" or not any(isinstance(c, str) for c in cells.values):
        return None
    if not all(isinstance(cell, str | Real) or is_gap(cell) for cell in cells.values):
        return None
    # Not `label`, which would shorten 1.000 to 1 before the decimal mark is known.
    texts = ["" if is_gap(cell) else str(cell) for cell in cells.values]
    present = [text for text in dict.fromkeys(texts) if not is_missing(text)]
    if len(present) < fewest or any(map(is_word, present)):
        return None
    mark = proven_mark(present)
    if mark is None and "," in (two_readings(present) or ""):
        return None
    numbers = {text: number for text in present if (number := parse_number(text, mark or "."))}
    units = {number.unit for number in numbers.values()}
    if len(numbers) < len(present) or len(units) > 1:
        return None
    return np.array([numbers[text].value if text in numbers else np.nan for text in texts])


def are_dates(names: Sequence[str]) -> bool:
    present = [name for name in names if not is_missing(name)]
    return 2 * sum(bool(_DATE.fullmatch(name)) for name in present) > len(present)


def stray_words_note(name: str, cells: Cells) -> list[str]:
    """The note, if one is due, on a category that is mostly numbers."""
    labels = labels_of(cells.values)
    words = [text for text in labels.names if is_word(text)]
    numbers = [text for text in labels.names if not is_word(text) and not is_missing(text)]
    if not words or _count(labels, words) > _count(labels, numbers):
        return []
    note = f"Took {name!r} for a category, as it has {listing(words)} among its numbers."
    if codes := [word for word in words if not has_digit(word)]:
        note += f" Set {listing(codes)} to NaN if that means missing."
    return [note]


def has_digit(word: str) -> bool:
    """Such a word, as `3+` or `2b`, is a value, and no code for a missing one."""
    return any(map(str.isdigit, word))


def _count(labels: Labels, names: Sequence[str]) -> int:
    return int(np.isin(labels.codes, [labels.names.index(name) for name in names]).sum())
