"""Cycles that a series shows without a calendar: spikes of its periodogram."""

from dataclasses import replace

import numpy as np
from scipy.fft import rfft
from scipy.ndimage import median_filter

from ...core.arrays import Floats, Ints
from ...decisions import Decisions
from ...terms.seasons import HARMONICS
from ..draft import Draft
from ..settings import Plan

_MOST_FOUND = 3
_PADDING = 16
_NEIGHBOURS = 31  # frequencies
_LONGEST_SPAN = 2**17  # steps in which a cycle is sought


def decide_cycles(draft: Draft, plan: Plan) -> Decisions:
    design = draft.design
    if design.steps is None or design.dates is not None or plan.context is not True:
        return draft.decisions
    measured = np.flatnonzero(design.measured[: design.present]).tolist() or [0]
    periods = _find_periods(draft.noises, design.series[measured], design.steps)
    return replace(draft.decisions, periods=periods)


def _find_periods(noises: Floats, columns: Floats, steps: Floats) -> tuple[float, ...]:
    """The periods at which some of the `noises` or `columns`, (d, N), has a spike of power.

    The lags of many columns can imitate a cycle so well that no noise shows it. A column's own
    level of power is only estimated, so its spike must be twice as high.
    """
    times = np.rint(steps - steps.min()).astype(int)
    early = times < _LONGEST_SPAN
    times = times[early]
    span = int(times.max()) + 1
    noises = np.tanh(noises / (noises.std(axis=1, keepdims=True) + 1e-300))[:, early]
    in_noises = _spikes(noises, times, whiten=False)
    in_columns = _spikes(columns[:, early], times, whiten=True)
    power = np.maximum(in_noises, in_columns / 2)
    frequencies = np.arange(len(power)) / (_PADDING * span)
    power[frequencies < 3 / span] = 0  # that is a trend

    # Under white noise an ordinate is exponential, and there are about d N of them.
    threshold = np.log(noises.size) + 4
    periods: list[float] = []
    while len(periods) < _MOST_FOUND and power.max() > threshold:
        peak = frequencies[power.argmax()]
        whole = round(1 / peak)
        period = float(whole if abs(1 / whole - peak) < 0.25 / span else 1 / peak)
        periods.append(period)
        for harmonic in range(1, HARMONICS + 1):
            power[np.abs(frequencies - harmonic / period) < 4 / span] = 0
    return tuple(periods)


def _spikes(series: Floats, times: Ints, whiten: bool) -> Floats:
    """At each frequency the highest ordinate of the periodograms of `series`, (d, N).

    Each is taken over its mean, or, to `whiten` it, over the usual level near that frequency.
    """
    span = int(times.max()) + 1
    power = np.zeros(_PADDING * span // 2 + 1)
    for row in series - series.mean(axis=1, keepdims=True):
        spectrum = np.abs(rfft(np.bincount(times, row), _PADDING * span)) ** 2
        level = row @ row
        if whiten:
            near = median_filter(spectrum[::_PADDING], _NEIGHBOURS, mode="mirror") / np.log(2)
            level = near.repeat(_PADDING)[: len(power)] + 1e-9 * level
        power = np.maximum(power, spectrum / (level + 1e-300))
    return power
