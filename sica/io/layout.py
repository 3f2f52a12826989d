"""Where a table is among a file's rows: its titles, its header, and remarks in and below it."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from .names import listing, tidy
from .numbers import any_number, is_missing, is_word

_SAMPLE = 60
_MOST_TITLES = 500
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[/%°℃²³µμ$€£¥].*|[kcmnh]?(?:m|g|s|l|L|Pa|Hz|W|V|A|J|N|bar|mol)|deg ?[CF]?"
    r"|pp[mb]|min|h|K|C|units?|years?|days?|-|"
)
_SUMMARY = re.compile(
    r"(?:grand |sub-?)?totals?|sum|summe|gesamt|mean|average|avg|median|合計|総計|小計|計|平均",
    re.IGNORECASE,
)

RowAt = Callable[[int], list[str]]


@dataclass(frozen=True)
class Layout:
    """`header` is None if there is none. The data are the rows from `start` to before `stop`."""

    header: int | None
    start: int
    stop: int
    width: int
    numeric: list[int]
    notes: list[str]


def spread(start: int, stop: int, count: int = _SAMPLE) -> range:
    """About `count` row indices, evenly spaced."""
    return range(start, stop, max(1, (stop - start) // count))


def filled_width(row: Sequence[str]) -> int:
    """The row's length without its trailing empty cells."""
    width = len(row)
    while width and not row[width - 1].strip():
        width -= 1
    return width


def _filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _has_number(row: Sequence[str]) -> bool:
    return any(any_number(cell) is not None for cell in row)


def _picked(row: Sequence[str], columns: Sequence[int]) -> list[str]:
    return [row[j] for j in columns if j < len(row)]


def _shape(rows: list[list[str]]) -> tuple[int, list[int]]:
    """The usual length of the rows that hold numbers, and the columns where they hold them."""
    rows = [row for row in rows if _has_number(row)]
    if not rows:
        raise ValueError(
            "Found no rows of numbers. The file needs one column for each variable and one row "
            "for each observation. If it has them, give --delimiter."
        )
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    rows = [row for row in rows if len(row) == width]
    numeric = []
    for j, column in enumerate(zip(*rows, strict=True)):
        present = [cell for cell in column if not is_missing(cell)]
        if present and 2 * sum(map(is_word, present)) <= len(present):
            numeric.append(j)
    return width, numeric


def find_layout(row_at: RowAt, lines: Sequence[int], header_line: int | None, unit: str) -> Layout:
    """Lay out the non-empty rows `row_at(0)`, ..., which stand at `lines` in the file."""
    if not lines:
        raise ValueError("The file is empty.")
    if header_line and header_line not in lines:
        raise ValueError(f"--header-line {header_line}: that {unit} is empty or past the end.")
    top = lines.index(header_line) + 1 if header_line else 0
    sample = [row_at(i) for i in spread(top, len(lines))]
    width, numeric = _shape(sample)
    least = min(2, len(numeric))

    def is_remark(i: int) -> bool:
        """Text that is not an attempt at a row of data."""
        row = row_at(i)
        cells = [cell for cell in _picked(row, numeric) if not is_missing(cell)]
        if len(row) != width and row[0].lstrip().startswith("#"):
            return True
        if not any(map(is_word, row)):
            return False
        numbers = len(cells) - sum(map(is_word, cells))
        if len(row) == width and not cells:
            return _filled(row) == 1 and not _has_number(row) and is_word(row[0]) and 0 in numeric
        return 2 * numbers < max(len(cells), least) or (len(row) != width and numbers < len(cells))

    # A title can hold a number too ("Year,2024"), but then a row of names still follows it.
    start = top
    for i in range(top, min(len(lines), top + _MOST_TITLES)):
        row = row_at(i)
        clean = not any(map(is_word, _picked(row, numeric)))
        if is_remark(i) and (not header_line or not _has_number(row)):
            start = i + 1
        elif clean and 2 * _filled(row) > width:
            break
    if start == len(lines):
        raise ValueError("Found no rows of numbers below the header.")

    header = top - 1 if header_line else None
    notes = []
    if header_line is None:
        header = _find_header(row_at, lines, start, width, numeric, unit)
        if header is not None and header >= start:
            start = header + 1
        elif header is not None and _filled(row_at(header)) > 1:
            while start - 1 > header and _has_number(row_at(start - 1)):
                start -= 1
    stop = len(lines)
    while stop - 1 > start and _is_footer(row_at(stop - 1), width, numeric, is_remark(stop - 1)):
        stop -= 1
    above = [i for i in range(start) if i != header]
    for skipped, where in ((above, "above the data"), (range(stop, len(lines)), "below the data")):
        if skipped:
            notes.append(skip_note([lines[i] for i in skipped], row_at(skipped[0]), unit, where))
    return Layout(header, start, stop, width, numeric, notes)


def skip_note(lines: Sequence[int], first: Sequence[str], unit: str, why: str) -> str:
    text = tidy(" ".join(first))
    text = text if len(text) <= 40 else f"{text[:37]}..."
    return f"Skipped {unit}{'s' * (len(lines) > 1)} {listing(lines)} {why} ({text!r})."


def _is_footer(row: list[str], width: int, numeric: list[int], remark: bool) -> bool:
    label = next((cell.strip(" :") for cell in row if cell.strip()), "")
    if _SUMMARY.fullmatch(label):
        return True
    sparse = _filled(row) == 1 or len(row) != width
    numbers = _has_number(_picked(row, numeric))
    return remark and sparse and (len(row) != width or not numbers) and not _has_number(row[:1])


def _find_header(
    row_at: RowAt, lines: Sequence[int], start: int, width: int, numeric: list[int], unit: str
) -> int | None:
    first = row_at(start)
    span = len(numeric) if len(numeric) > 2 else max(2, len(numeric))
    wide = [i for i in range(start) if 2 * _filled(row_at(i)) > span or _filled(row_at(i)) > 2]
    wide = [i for i in wide if i == start - 1 or not row_at(i)[0].lstrip().startswith("#")]
    if not wide and start and len(numeric) == 1 and _filled(row_at(start - 1)) == width:
        return start - 1
    if not wide:
        below = [row_at(i) for i in spread(start + 1, len(lines))]
        return start if _names_by_number(first, below, numeric, lines[start], unit) else None
    last = wide[-1]
    if len(wide) == 1:
        return last
    earlier = wide[-2]
    upper, lower = row_at(earlier), row_at(last)
    if lines[earlier] + 1 < lines[last] or len(upper) != len(lower):
        return last
    units = [cell.strip() for cell in _picked(lower, numeric)]
    if 3 * sum(bool(_UNIT.fullmatch(cell)) for cell in units) >= 2 * len(units):
        if _filled(upper) >= _filled(lower):
            return earlier
    elif _has_number(lower) and not _has_number(upper) and _filled(upper) >= _filled(lower):
        return earlier  # the lower one is data with stray words, and is reported as such
    if _filled(upper) < _filled(lower) or _has_number(upper):
        return last
    raise ValueError(
        f"Both {unit} {lines[earlier]} ({listing(upper[:3])}) and {unit} {lines[last]} "
        f"({listing(lower[:3])}) could hold the column names. "
        f"Give --header-line {lines[earlier]} or --header-line {lines[last]}."
    )


def _names_by_number(
    first: list[str], below: list[list[str]], numeric: list[int], line: int, unit: str
) -> bool:
    """Whether a first row that holds numbers is a header, such as 0,1,2 or name,2019,2020."""
    cells = _picked(first, numeric)
    values = [value for cell in cells if (value := any_number(cell)) is not None]
    words = any(map(is_word, cells))
    whole = all(cell.strip().isdecimal() for cell in cells if any_number(cell) is not None)
    steps = {round(b - a, 9) for a, b in pairwise(values)}
    counting = len(steps) == 1 and min(steps) > 0 and (len(values) > 2 or steps == {1})
    places = [j for j in numeric if j < len(first) and any_number(first[j]) is not None]
    rest = [any_number(cell) for row in below for cell in _picked(row, places)]
    fractions = sum(value is not None and not value.is_integer() for value in rest)
    stands_out = whole and 2 * fractions > len(rest)
    if (words or counting) and stands_out:
        return True
    if words and whole and (counting or len(values) == 1) and 2 * len(values) <= len(cells):
        return True
    if words or (counting and (whole or len(values) > 3)) or (stands_out and len(values) > 2):
        raise ValueError(
            f"{unit.capitalize()} {line} ({listing(first[:5])}) could be column names or data. "
            f"Give --header-line {line} if it holds names, or --no-header."
        )
    return False


def is_interruption(row: list[str], header: list[str] | None, width: int) -> bool:
    """A comment, or the header again where two files were joined."""
    if row[0].lstrip().startswith("#") and (len(row) != width or _filled(row) == 1):
        return row[0].strip()[1:2] in ("", " ", "#") or len(row) != width
    return header is not None and list(map(tidy, row)) == list(map(tidy, header))
