"""Which columns are measurements, and why the others are not."""

import re
from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats
from .columns import Column

_COUNTER = re.compile(r"#|no\.?|nr\.?|num(ber)?|index|idx|row|obs|case|番号|unnamed: ?\d+", re.I)
_PANDAS_INDEX = re.compile(r"Unnamed: 0(\.\d+)?|__index_level_\d+__")
_IDENTIFIER = re.compile(
    r"(?i:(.*[ _.-])?id|(subject|subj|participant|patient|respondent)([ _.-]?(id|no|nr|number))?"
    r"|zip|plz|(zip|post|postal)[ _.-]?code)|.*[a-z](ID|Id)"
)
_MOMENT = re.compile(r"(.*[ _.-])?(date|datetime|timestamp|datum|日付|日時|年月日)", re.I)
_DATE_TEXT = re.compile(
    r"\s*(\d{1,4}[-/.年]\d{1,2}([-/.月]\d{1,4}|\s*$)|\d{1,2}:\d\d|\d{1,2}[- ][^\W\d]{3,}[- ]\d\d)"
)
_CALENDAR = {
    name: (names.split()[0], bounds)
    for names, bounds in (
        ("year yr jahr 年", (1800, 2200)),
        ("month mnth monat 月", (1, 12)),
        ("day tag 日", (1, 31)),
        ("hour hr stunde 時", (0, 24)),
        ("minute 分", (0, 59)),
        ("second 秒", (0, 60)),
    )
    for name in names.split()
}

DATES, ROW_NUMBERS, INDEX = "dates or times", "row numbers", "unnamed index"


def calendar_part(name: str) -> str | None:
    """Which of year, month, day, hour, minute and second a name stands for."""
    return _CALENDAR[name.casefold()][0] if name.casefold() in _CALENDAR else None


def _whole(numbers: Floats) -> bool:
    return bool((numbers == np.floor(numbers)).all())


def _calendar_parts(columns: Sequence[Column]) -> list[Column]:
    """Year, month, day, ... A lone `day` or `hour` may be a duration, so it needs company."""
    parts = []
    for column in columns:
        if calendar_part(column.name):
            numbers, bounds = column.numbers, _CALENDAR[column.name.casefold()][1]
            if numbers.size and _whole(numbers) and (numbers.clip(*bounds) == numbers).all():
                parts.append(column)
    return parts if len(parts) > 1 else [part for part in parts if part.numbers[0] >= 1800]


def packed_dates(numbers: Floats) -> bool:
    """Dates written like 20240131."""
    if numbers.min() < 19000101 or numbers.max() > 21001231:
        return False
    month, day = numbers // 100 % 100, numbers % 100
    return bool(((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all())


def _reason(column: Column, example: str, is_index: bool) -> str | None:
    numbers = column.numbers
    if len(column.words) > len(numbers):
        if _DATE_TEXT.match(example):
            return DATES
        if column.levels and not is_index:
            return "identifiers" if _IDENTIFIER.fullmatch(column.name) else None
        return "text" if not numbers.size else f"mostly text, such as {example[:20]!r}"
    if not numbers.size:
        return "empty"
    if is_index:
        return INDEX
    if _MOMENT.fullmatch(column.name):
        return DATES
    if len(numbers) > 1 and not column.words.size and numbers.min() == numbers.max():
        return "constant"
    if column.name.casefold() == "time" and len(numbers) > 2 and (np.diff(numbers) > 0).all():
        return DATES  # a clock; a duration would not rise row by row
    if len(numbers) < 3 or not _whole(numbers):
        return None
    steps = np.diff(numbers)
    # Deleting rows leaves gaps in a counter.
    counting = (steps > 0).all() and np.mean(steps == 1) >= (0.8 if len(numbers) > 10 else 1)
    if counting or (steps == -1).all():
        return ROW_NUMBERS
    if _COUNTER.fullmatch(column.name) and len(np.unique(numbers)) == len(numbers):
        return ROW_NUMBERS
    if _IDENTIFIER.fullmatch(column.name):
        return "identifiers"
    return DATES if packed_dates(numbers) else None


def reasons_to_leave_out(columns: Sequence[Column], examples: Sequence[str]) -> dict[int, str]:
    """A short reason, by position, for each column that is no measurement.

    `examples` holds each column's first word, if it has one.
    """
    calendar = _calendar_parts(columns)
    # Index columns stand before the first name; without a header, there is no telling.
    first_named = next((column.position for column in columns if column.named), 0)
    reasons = {}
    for column, example in zip(columns, examples, strict=True):
        is_index = column.position < first_named or bool(_PANDAS_INDEX.fullmatch(column.name))
        if reason := DATES if column in calendar else _reason(column, example, is_index):
            reasons[column.position] = reason
    return reasons
