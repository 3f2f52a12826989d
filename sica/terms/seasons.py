"""Cycles and trends: functions of the time, which can drive many columns at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from ..core.arrays import Floats
from .term import Rows, Term

HARMONICS = 6
_TREND_DEGREE = 6
_YEAR = 365.2425
CALENDAR = {"a daily cycle": 1.0, "a weekly cycle": 7.0, "a yearly cycle": _YEAR}  # in days


@dataclass(frozen=True, eq=False)
class Cycle(Term):
    """Sines and cosines of a `period` in rows. One that was found pays a `search_cost` in nats."""

    period: float
    harmonics: int
    search_cost: float = 0.0
    local = True

    @property
    def name(self) -> str:
        return f"a cycle of {self.period:.4g} rows"

    @property
    def surcharge(self) -> float:
        return self.search_cost

    def features(self, rows: Rows) -> Floats:
        assert rows.steps is not None
        return _waves(rows.steps / self.period, self.harmonics)


@dataclass(frozen=True, eq=False)
class CalendarCycle(Term):
    """Sines and cosines of the day, the week or the year, as `CALENDAR` names its `cycle`."""

    cycle: str
    harmonics: int
    monthly: bool

    @property
    def name(self) -> str:
        return self.cycle

    def features(self, rows: Rows) -> Floats:
        days = _days(_dates(rows, self.name), self.monthly)
        return _waves(days / CALENDAR[self.cycle], self.harmonics)


@dataclass(frozen=True, eq=False)
class Weekend(Term):
    @property
    def name(self) -> str:
        return "a weekend effect"

    def features(self, rows: Rows) -> Floats:
        days = _dates(rows, self.name).astype("datetime64[D]")
        return np.where(np.is_busday(days), 0.0, 1.0)[None]


@dataclass(frozen=True, eq=False)
class Trend(Term):
    """A polynomial in the steps from `first` to `last`.

    It pays a `search_cost` in nats, since a random walk resembles a trend by chance.
    """

    degree: int
    first: float
    last: float
    search_cost: float
    local = True

    @classmethod
    def of(cls, steps: Floats) -> "Trend":
        times = np.unique(steps[~np.isnan(steps)])
        degree = min(_TREND_DEGREE, max(len(times) // 10, 1))
        last = max(times[-1], times[0] + 1)
        return cls(degree, float(times[0]), float(last), float(np.log(len(steps))))

    @property
    def name(self) -> str:
        return "a trend"

    @property
    def surcharge(self) -> float:
        return self.search_cost

    def features(self, rows: Rows) -> Floats:
        assert rows.steps is not None
        share = (rows.steps - self.first) / (self.last - self.first)
        return legvander(2 * share - 1, self.degree).T[1:]

    def adapted_to(self, rows: Rows) -> "Trend":
        assert rows.steps is not None
        return Trend.of(rows.steps)


def trend_terms(steps: Floats) -> list[Term]:
    return [Trend.of(steps)] if len(np.unique(steps)) >= 10 else []


def cycle_terms(steps: Floats, periods: Sequence[float], found: bool = False) -> list[Term]:
    """Cycles of these `periods`, in rows. One that was `found` pays for the choice among all."""
    cost = float(np.log(len(steps))) / 2 if found else 0.0
    counts = {period: _harmonics(steps, period, 1) for period in periods}
    return [Cycle(float(period), count, cost) for period, count in counts.items() if count]


def calendar_terms(dates: np.ndarray) -> list[Term]:
    """The weekend, and the cycles of the day, the week and the year, as far as the dates show."""
    moments = np.unique(_days(dates, monthly=False))
    if len(moments) < 2:
        return []
    step = float(np.median(np.diff(moments)))
    monthly = step > 27
    terms: list[Term] = [Weekend()] if step <= 1 else []
    for cycle, period in CALENDAR.items():
        if count := _harmonics(_days(dates, monthly), period, step):
            terms.append(CalendarCycle(cycle, count, monthly))
    return terms


def _harmonics(times: Floats, period: float, step: float) -> int:
    """As many as rows `step` apart can show; none unless they cover the period twice."""
    if np.ptp(times) + step < 1.99 * period:
        return 0
    return min(HARMONICS, int(period / step / 2 + 0.05))


def _waves(turns: Floats, harmonics: int) -> Floats:
    angles = 2 * np.pi * np.arange(1, harmonics + 1)[:, None] * turns
    return np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(2 * harmonics, -1)


def _days(dates: np.ndarray, monthly: bool) -> Floats:
    """Days since 1970. In a `monthly` series all months are equally long."""
    if monthly:
        return dates.astype("datetime64[M]").astype(float) * _YEAR / 12
    return dates.astype("datetime64[s]").astype(float) / 86400


def _dates(rows: Rows, name: str) -> np.ndarray:
    if rows.dates is None:
        raise ValueError(
            f"The model allows for {name}, and these rows have no dates. Pass them with their "
            "dates, as you did to fit."
        )
    return rows.dates
