"""Cycles and trends: functions of the time, which can drive many columns at once."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.fft import rfft
from scipy.ndimage import median_filter

from ..core.arrays import Floats, Ints
from .term import Term, orthonormal

_HARMONICS = 6
_TREND_DEGREE = 6
_DAYS = {"a daily cycle": 1.0, "a weekly cycle": 7.0, "a yearly cycle": 365.2425}
_MOST_FOUND = 3
_PADDING = 16
_NEIGHBOURS = 31  # frequencies
_LONGEST_SPAN = 2**17  # steps in which a cycle is sought


def _cycle(time: Floats, period: float, step: float, name: str, surcharge: float = 0) -> list[Term]:
    """Sines and cosines, if the rows cover the period twice and are close enough to show it."""
    count = min(_HARMONICS, int(period / step / 2 + 0.05))
    if not count or np.ptp(time) + step < 1.99 * period:
        return []
    angles = 2 * np.pi * np.arange(1, count + 1)[:, None] * time / period
    features = orthonormal(
        np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, len(time))
    )
    return [Term(features, name=name, surcharge=surcharge)] if len(features) else []


def calendar_terms(dates: np.ndarray) -> list[Term]:
    """The cycles of the day, the week and the year, and the weekend."""
    days = dates.astype("datetime64[s]").astype(float) / 86400
    if len(moments := np.unique(days)) < 2:
        return []
    step = float(np.median(np.diff(moments)))
    if step > 27:  # months differ in length
        days = dates.astype("datetime64[M]").astype(float) * _DAYS["a yearly cycle"] / 12
    terms = [term for name, period in _DAYS.items() for term in _cycle(days, period, step, name)]
    weekend = orthonormal(np.where(np.is_busday(dates.astype("datetime64[D]")), 0.0, 1.0)[None])
    return [Term(weekend, name="a weekend effect")] * (step <= 1 and len(weekend) > 0) + terms


def cycle_terms(steps: Floats, periods: Sequence[float], found: bool = False) -> list[Term]:
    """Cycles of these `periods`, in rows. One that was `found` pays for the choice among all."""
    surcharge = float(np.log(len(steps))) / 2 * found
    cycles = (_cycle(steps, each, 1, f"a cycle of {each:.4g} rows", surcharge) for each in periods)
    return [term for cycle in cycles for term in cycle]


def trend_terms(steps: Floats) -> list[Term]:
    """A polynomial in time. A random walk resembles one by chance, so it pays more."""
    degree = min(_TREND_DEGREE, len(np.unique(steps)) // 10)
    if not degree:
        return []
    features = orthonormal(legvander(2 * (steps - steps.min()) / np.ptp(steps) - 1, degree).T[1:])
    return [Term(features, name="a trend", surcharge=float(np.log(len(steps))))]


def _spikes(series: Floats, at: Ints, whiten: bool) -> Floats:
    """At each frequency the highest ordinate of the periodograms of `series`, (d, N).

    Each is taken over its mean, or, to `whiten` it, over the usual level near that frequency.
    """
    span = int(at.max()) + 1
    power = np.zeros(_PADDING * span // 2 + 1)
    for row in series - series.mean(axis=1, keepdims=True):
        spectrum = np.abs(rfft(np.bincount(at, row), _PADDING * span)) ** 2
        level = row @ row
        if whiten:
            near = median_filter(spectrum[::_PADDING], _NEIGHBOURS, mode="mirror") / np.log(2)
            level = near.repeat(_PADDING)[: len(power)] + 1e-9 * level
        power = np.maximum(power, spectrum / (level + 1e-300))
    return power


def find_periods(noises: Floats, columns: Floats, steps: Floats) -> tuple[float, ...]:
    """The periods at which some of the `noises` or `columns`, (d, N), has a spike of power.

    The lags of many columns can stand in for a cycle so well that no noise shows it. A column's
    own level of power is only estimated, so its spike must be twice as high.
    """
    at = np.rint(steps - steps.min()).astype(int)
    early = at < _LONGEST_SPAN
    at, noises = at[early], np.tanh(noises / (noises.std(axis=1, keepdims=True) + 1e-300))[:, early]
    span, (d, n) = int(at.max()) + 1, noises.shape
    power = np.maximum(_spikes(noises, at, False), _spikes(columns[:, early], at, True) / 2)
    frequencies, periods = np.arange(len(power)) / (_PADDING * span), list[float]()
    power[frequencies < 3 / span] = 0  # that is a trend
    # Under white noise an ordinate is exponential, and there are about d N of them.
    while len(periods) < _MOST_FOUND and power.max() > np.log(d * n) + 4:
        peak = frequencies[power.argmax()]
        whole = round(1 / peak)
        period = float(whole if abs(1 / whole - peak) < 0.25 / span else 1 / peak)
        periods.append(period)
        for harmonic in range(1, _HARMONICS + 1):
            power[np.abs(frequencies - harmonic / period) < 4 / span] = 0
    return tuple(periods)
