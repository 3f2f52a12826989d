"""Rows as a series: in the order of the file's clock, with a row of NaN wherever time skips."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...core.names import counted, listing
from ..files.grid import Grid
from ..files.options import Fixable
from ..frames import Table
from .columns import Column
from .roles import DATES, INDEX, ROW_NUMBERS, calendar_part, packed_dates

_CLOCK_NAME = re.compile(r"t|time|zeit|step|period|week|day|month|hour|wave|時刻|時間", re.I)
# A step this many times the usual one has room for a row that is not there.
_LONGEST_STEP = 1.5


@dataclass(frozen=True, eq=False)
class Clock:
    """The columns that tell the time, and each row's time on an even scale, NaN if unknown."""

    names: list[str]
    times: Floats


def labels_of(column: Column, grid: Grid) -> Ints:
    """A number for each row's cell, counting from 0 in the order of appearance; -1 for a gap."""
    cells = grid.cells[column.position].astype(str).str.strip()
    present = ~np.isnan(column.values)
    present[column.words] = True
    return pd.factorize(cells.where(present))[0]


def restarting_counters(columns: Sequence[Column], labels: Ints) -> dict[int, str]:
    """Columns that count the rows of each series anew, which over all rows look like data."""
    order = np.argsort(labels, kind="stable")
    found = {}
    for column in columns:
        steps = np.diff(column.values[order])[np.diff(labels[order]) == 0]
        if steps.size and np.mean(steps > 0) >= 0.8:
            even = np.mean(np.isclose(steps, np.nanmedian(steps), rtol=1e-6, atol=0)) >= 0.8
            if _CLOCK_NAME.fullmatch(column.name) or (even and np.nanmedian(steps) == 1):
                found[column.position] = DATES
    return found


def find_clocks(columns: Sequence[Column], reasons: dict[int, str], grid: Grid) -> list[Clock]:
    """Every way in which the file tells the time, the calendar first."""
    dated = [column for column in columns if reasons.get(column.position) == DATES]
    parts = {part: column for column in dated if (part := calendar_part(column.name))}
    texts = [column for column in dated if column.words.size > column.numbers.size]
    clocks = []
    if len(parts) > 1:
        clocks.append(Clock([column.name for column in parts.values()], _from_parts(parts)))
    # The day and the time of day often stand in two columns.
    for some in [texts[:2]] * (len(texts) > 1) + [[column] for column in texts]:
        cells = [grid.cells[column.position].astype(str).str.strip() for column in some]
        text = cells[0] if len(some) == 1 else cells[0] + " " + cells[1]
        clocks.append(Clock([column.name for column in some], _from_text(text)))
    for reason in DATES, ROW_NUMBERS, INDEX:
        for column in columns:
            is_part = len(parts) > 1 and column in parts.values()
            if reasons.get(column.position) == reason and column.numbers.size and not is_part:
                times = column.values
                if packed_dates(column.numbers):
                    parts_of = {
                        "year": times // 10000,
                        "month": times // 100 % 100,
                        "day": times % 100,
                    }
                    times = _even(pd.to_datetime(pd.DataFrame(parts_of), errors="coerce"))
                clocks.append(Clock([column.name], times))
    return [clock for clock in clocks if np.isnan(clock.times).mean() < 0.5]


def _from_parts(parts: dict[str, Column]) -> Floats:
    values = {part: column.values for part, column in parts.items()}
    if "month" not in values and "year" in values:
        return values["year"]
    # Without a year, only a 29 February says that it was a leap year.
    leap = np.any((values.get("month", 1) == 2) & (values.get("day", 1) == 29))
    frame = pd.DataFrame({"year": 2000 if leap else 2001, "month": 1, "day": 1} | values)
    return _even(pd.to_datetime(frame, errors="coerce"))


def _from_text(cells: pd.Series) -> Floats:
    """01/02/2024 is read in the way that gives more dates, and then more even steps."""
    readings = []
    cells = cells.str.replace("[年月]", "-", regex=True).str.replace("日", "").str.rstrip("-")
    with warnings.catch_warnings(action="ignore"):  # about guessing the format, which is the aim
        for style in {"format": "ISO8601"}, {"dayfirst": False}, {"dayfirst": True}:
            dates = pd.to_datetime(cells, errors="coerce", utc=True, **style).dt.tz_localize(None)
            readings.append(_even(dates))
            if dates.notna().all() and "format" in style:
                break

    def merit(times: Floats) -> tuple[int, int]:
        known = times[~np.isnan(times)]
        return len(known), np.unique(np.diff(known), return_counts=True)[1].max(initial=0)

    return max(readings, key=merit)


def _even(dates: pd.Series) -> Floats:
    """Dates on a scale on which months, or working days, are of equal length."""
    known, times = dates.dropna(), np.full(len(dates), np.nan)
    moments = known.to_numpy()
    steps = np.diff(np.unique(moments))
    if not steps.size:
        return times
    if steps.min() >= np.timedelta64(28, "D") and np.median(steps) > np.timedelta64(28, "D"):
        counts = moments.astype("datetime64[M]").astype(float)
    elif steps.min() == np.timedelta64(1, "D") and (known.dt.day_of_week < 5).all():
        days = moments.astype("datetime64[D]")
        counts = np.busday_count(days.min(), days)
    else:
        counts = (moments - moments.min()) / np.timedelta64(1, "s")
    times[dates.notna()] = counts
    return times


def _repeats(times: Floats, labels: Ints) -> int:
    """How many rows have the time of an earlier row of their series."""
    return int(pd.DataFrame({"label": labels, "time": times}).dropna().duplicated().sum())


def check_one_series(clock: Clock, candidates: dict[str, Ints]) -> None:
    """Refuse times that repeat because one of the `candidates` tells several series apart."""
    if not (repeats := _repeats(clock.times, np.zeros(len(clock.times), dtype=int))):
        return
    for name, labels in sorted(candidates.items(), key=lambda item: item[1].max()):
        if (
            labels.min() >= 0
            and 3 * labels.max() < len(labels)
            and not _repeats(clock.times, labels)
        ):
            raise Fixable(
                f"The time in {listing(clock.names)} repeats in {counted(repeats, 'row')}, once "
                f"for each {name!r}. Give --group, so that no lag joins two series.",
                group=name,
            )


def as_series(table: Table, clocks: Sequence[Clock], labels: Ints | None) -> Table:
    """`table`, whose rows are still the file's, with each series together and its gaps marked."""
    n = len(table.values)
    series = np.zeros(n, dtype=int) if labels is None else labels[:n]
    clocks = [replace(clock, times=clock.times[:n]) for clock in clocks]
    exact = next((clock for clock in clocks if not _repeats(clock.times, series)), None)
    clock = exact or next(iter(clocks), Clock([], np.arange(n, dtype=float)))
    where = listing(clock.names)
    notes = [f"Took the time from {where}."]
    if not clocks:
        notes = ["Found no time column, so took the rows to be in order and evenly spaced."]
    order = np.flatnonzero(~np.isnan(clock.times) & (series >= 0))
    if len(order) < n:
        notes.append(f"Left out {counted(n - len(order), 'row')} with no time or no group.")
    order = order[np.lexsort((clock.times[order], series[order]) if exact else (series[order],))]
    if (np.diff(order) < 0).any():
        by = ["group"] * (labels is not None) + ["time"] * (exact is not None)
        notes.append(f"Sorted the rows by {' and '.join(by)}.")
    steps = np.diff(clock.times[order])
    within = np.diff(series[order]) == 0
    usual = np.median(steps[within & (steps > 0)]) if (within & (steps > 0)).any() else np.inf
    breaks = np.flatnonzero(within & ((steps < 0) | (steps > _LONGEST_STEP * usual))) + 1
    if clocks and breaks.size:
        notes.append(f"The time skips at {counted(breaks.size, 'place')}; no lag crosses those.")
    if short := np.count_nonzero(within & (steps >= 0) & (steps * _LONGEST_STEP < usual)):
        notes.append(
            f"The rows are unevenly spaced: {counted(short, 'step')} in {where} fall short of the "
            "usual one, yet each counts as one lag."
        )
    breaks = breaks if clocks else breaks[:0]
    return replace(
        table,
        values=np.insert(table.values[order], breaks, np.nan, axis=0),
        groups=None if labels is None else np.insert(series[order], breaks, series[order][breaks]),
        notes=table.notes + notes,
    )
