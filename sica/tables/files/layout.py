"""Find a table among a file's rows: its titles, its header, its data and its footers.

A sample of rows shows the table's width, and which of its columns hold numbers. The data start at
the first row that fits this pattern, and the header is a row of text above it. Where two layouts
are equally plausible, the error asks for --header-line. `words.py` handles tables without numbers.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...core.names import listing
from .numbers import any_number, is_missing, is_word
from .options import Fixable
from .rows import (
    RowAt,
    filled,
    has_number,
    is_comment,
    is_footer,
    is_remark,
    is_units,
    picked,
    skip_note,
    spread,
)
from .words import find_words

_MOST_TITLES = 500  # rows at the top among which the start of the data is sought
_YEARS = (1800, 2200)  # numbers in this range that count up in a first row are taken for years

NOT_ROWS = (
    "The file holds a covariance or correlation matrix, not observations. Cause is told from "
    "effect by the shapes of the columns' distributions, which such a matrix has lost. Use the "
    "table that it was computed from, with one row for each observation."
)


class NoTable(ValueError):
    """No column holds numbers. The message has a text file's remedy, which a workbook replaces."""


@dataclass(frozen=True)
class Layout:
    """Where a table lies, by the indices of the file's non-empty rows.

    `header` is None if there is none. The data are the rows from `start` to before `stop`. They
    have `width` fields, of which those at `numeric` mostly hold numbers. `notes` say what was
    skipped.
    """

    header: int | None
    start: int
    stop: int
    width: int
    numeric: list[int]
    notes: list[str]


def find_layout(row_at: RowAt, lines: Sequence[int], header_line: int | None, unit: str) -> Layout:
    """Lay out the non-empty rows `row_at(0)`, ..., which stand at `lines` in the file.

    `header_line` is the user's choice: a line, 0 for no header, or None to find it. `unit` is what
    messages call a line.
    """
    if not lines:
        raise ValueError("The file is empty.")
    if header_line and header_line not in lines:
        raise ValueError(f"--header-line {header_line}: that {unit} is empty or past the end.")
    _check_not_triangle(row_at, len(lines))
    top = lines.index(header_line) + 1 if header_line else 0
    header = top - 1 if header_line else None
    if words := find_words(row_at, top, len(lines)):
        width, start, stop = words
        if header_line is None:
            header = _header_above(row_at, lines, start, width, list(range(width)), unit)
        else:
            start = top
        notes = _skipped(row_at, lines, header, start, stop, unit)
        return Layout(header, start, stop, width, [], notes)

    width, numeric = _shape([row_at(i) for i in spread(top, len(lines))])
    start = _after_titles(row_at, top, len(lines), width, numeric)
    if header_line is None:
        header = _header_above(row_at, lines, start, width, numeric, unit)
    if header is None and header_line is None and start < len(lines):
        below = [row_at(i) for i in spread(start + 1, len(lines))]
        if _names_by_number(row_at(start), below, numeric, lines[start], unit):
            header = start
            start += 1
    # Below the header, a row with a number is data, however many stray words it has.
    if header is not None:
        start = next((i for i in range(header + 1, start) if has_number(row_at(i))), start)
    elif header_line == 0:
        full = (i for i in range(start) if filled(row_at(i)) == width and has_number(row_at(i)))
        start = next(full, start)
    if start == len(lines):
        raise ValueError("Found no rows of numbers below the header.")

    stop = len(lines)
    while stop - 1 > start and is_footer(row_at(stop - 1), width, numeric):
        stop -= 1
    notes = _skipped(row_at, lines, header, start, stop, unit)
    return Layout(header, start, stop, width, numeric, notes)


def _after_titles(row_at: RowAt, top: int, count: int, width: int, numeric: list[int]) -> int:
    """Return the row after the last remark that comes before the data, from row `top` on."""
    # A title can hold a number too ("Year,2024"), so look on until a row that is surely data.
    start = top
    fewest_numbers = min(2, len(numeric))
    for i in range(top, min(count, top + _MOST_TITLES)):
        row = row_at(i)
        if is_remark(row, width, numeric):
            start = i + 1
            continue
        cells = [cell for cell in picked(row, numeric) if not is_missing(cell)]
        is_mostly_filled = 2 * filled(row) > width
        if is_mostly_filled and len(cells) >= fewest_numbers and not any(map(is_word, cells)):
            break
    return start


def _skipped(
    row_at: RowAt, lines: Sequence[int], header: int | None, start: int, stop: int, unit: str
) -> list[str]:
    """Write the notes on the rows that are skipped above and below the data."""
    above = skip_note(row_at, [i for i in range(start) if i != header], lines, unit, "above")
    return above + skip_note(row_at, range(stop, len(lines)), lines, unit, "below")


def _check_not_triangle(row_at: RowAt, count: int) -> None:
    """Refuse a covariance matrix in rows of 1, 2, 3, ... numbers, as Tetrad and LISREL write it."""

    def numbers(i: int) -> int:
        return sum(any_number(cell) is not None for cell in " ".join(row_at(i)).split())

    d = numbers(count - 1)
    # Two rows alone prove little, unless the number of observations and the names precede them.
    headed = d == 2 and count == 4 and numbers(0) == 1
    if (headed or 3 <= d <= count) and all(numbers(count - 1 - i) == d - i for i in range(d)):
        raise ValueError(NOT_ROWS)


def _shape(rows: list[list[str]]) -> tuple[int, list[int]]:
    """Find the usual length of the rows that hold numbers, and the columns where they hold them."""
    rows = [row for row in rows if has_number(row)]
    # In a tie, the later rows win, since titles come first.
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0] if rows else 0
    numeric = []
    full = [row for row in rows if len(row) == width]
    for j, column in enumerate(zip(*full, strict=True)):
        present = [cell for cell in column if not is_missing(cell)]
        if present and 2 * sum(map(is_word, present)) <= len(present):
            numeric.append(j)
    if not numeric:
        raise NoTable(
            "Found no rows of numbers. The file needs one column for each variable and one row "
            "for each observation. If it has them, give --delimiter."
        )
    return width, numeric


def _header_above(
    row_at: RowAt, lines: Sequence[int], start: int, width: int, numeric: list[int], unit: str
) -> int | None:
    """Choose the row before `start` that holds the names, or return None.

    It is the last row that is wide enough, unless that holds units or numbers below a like row.
    """
    fewest_names = min(3, len(numeric) // 2 + 1)

    def is_wide(i: int) -> bool:
        row = row_at(i)
        if filled(row) < fewest_names:
            return False
        # A header may be written as a comment, but then it fits the data or stands right above.
        return i == start - 1 or len(row) == width or not is_comment(row)

    wide = [i for i in range(start) if is_wide(i)]
    if len(wide) < 2:
        return wide[0] if wide else None
    last = wide[-1]
    lower = row_at(last)

    def is_rival(row: list[str]) -> bool:
        is_as_long = len(row) in (len(lower), len(lower) - 1)
        return filled(row) >= filled(lower) and is_as_long and not has_number(row)

    rivals = [i for i in wide[:-1] if is_rival(row_at(i))]
    if not rivals:
        return last
    earlier = rivals[-1]
    upper = row_at(earlier)
    adjacent = lines[earlier] + 1 == lines[last]
    if has_number(lower) or (adjacent and is_units(lower, numeric)):
        return earlier
    # In a sentence a space follows each comma; between names it would do so in both rows.
    sentence = all(cell[:1] == " " for cell in upper[1:]) and lower[-1][:1] != " "
    if not adjacent or sentence or is_comment(upper) or len(upper) != len(lower):
        return last
    raise Fixable(
        f"Both {unit} {lines[earlier]} ({listing(upper[:3])}) and {unit} {lines[last]} "
        f"({listing(lower[:3])}) could hold the column names. "
        f"Give --header-line {lines[earlier]} or --header-line {lines[last]}.",
        header_line=lines[last],
    )


def _names_by_number(
    first: list[str], below: list[list[str]], numeric: list[int], line: int, unit: str
) -> bool:
    """Whether a first row that holds numbers is a header, such as 0,1,2 or name,2019,2020.

    The signs are words among the numbers, numbers that count up, and whole numbers above fractions.
    Strong signs decide, and weak ones give an error that asks the user.
    """
    parsed = {j: any_number(first[j]) for j in numeric if j < len(first)}
    numbers = {j: value for j, value in parsed.items() if value is not None}
    values = list(numbers.values())
    has_words = any(map(is_word, picked(first, numeric)))
    has_repeats = len(set(values)) < len(values)
    if not values or (has_repeats and not has_words):
        return False

    whole = all(first[j].strip().isdecimal() for j in numbers)
    counting = _count_up(values)
    rest = [any_number(cell) for row in below for cell in picked(row, list(numbers))]
    fractions = sum(value is not None and not value.is_integer() for value in rest)
    stands_out = whole and 2 * fractions > len(rest)

    are_years = len(values) > 3 and _YEARS[0] <= values[0] < values[-1] <= _YEARS[1]
    has_empty_corner = not first[0].strip()  # as pandas writes above its index
    if whole and counting and (are_years or has_empty_corner):
        return True
    if stands_out and (has_words or counting):
        return True
    if has_words or (counting and (whole or len(values) > 3)) or (stands_out and len(values) > 2):
        raise Fixable(
            f"{unit.capitalize()} {line} ({listing(first[:5])}) could be column names or data. "
            f"Give --header-line {line} if it holds names, or --no-header.",
            header_line=line,
        )
    return False


def _count_up(values: list[float]) -> bool:
    """Whether the values rise in equal steps. Just two must be 0 and 1, or successive years."""
    steps = {round(b - a, 9) for a, b in pairwise(values)}
    if len(values) == 2:
        return steps == {1} and (values[0] == 0 or _YEARS[0] <= values[0] <= _YEARS[1])
    return len(steps) == 1 and min(steps) > 0
