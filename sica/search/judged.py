"""The values on which a misspecified column is judged. Weights are fitted to those as given."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..decisions import Decisions
from .design import Design
from .ties import spread_ties

_SPREAD_ROWS = 8000
_SKEW = 2  # the ratio of a column's two tails from which a logarithm is tried


def as_judged(design: Design, decisions: Decisions, rng: np.random.RandomState) -> Design:
    """The values on which the graph is chosen: with piles of ties spread, and logarithms taken.

    A short table with such piles comes back several times over, so that the draw matters little.
    """
    columns, n = decisions.columns * len(design.lags), design.series.shape[1]
    rough = [k for k, column in enumerate(columns) if column.smooth and k not in design.few]
    if not np.array_equal(spread_ties(design.series[rough], rng), design.series[rough]):
        copies = int(np.clip(_SPREAD_ROWS // n, 1, 8))
        design = design.take(np.arange(n).repeat(copies))
        series = design.series.copy()
        for copy in range(copies):
            series[rough, copy::copies] = spread_ties(series[rough, copy::copies], rng)
        design = replace(design.with_series(series), copies=copies)
    if logged := [k for k, column in enumerate(columns) if column.log]:
        series = design.series.copy()
        series[logged] = [logarithm(series[k])[0] for k in logged]
        design = design.with_series(series)
    return design


def logarithm(column: Floats) -> tuple[Floats, float]:
    """A skewed column in standardised logarithms, and the nats that this adds to a cost.

    Effects among such columns tend to multiply, which gives all noises in a row a common size. The
    origin is the one that makes the 5%, 50% and 95% points evenly spaced, so units and shifts do
    not matter. A column that is not skewed comes back as it is.
    """
    low, middle, high = np.quantile(column, [0.05, 0.5, 0.95])
    short, long = sorted([middle - low, high - middle])
    if not long > _SKEW * short > 0:
        return column, 0.0
    sign = np.sign(high + low - 2 * middle)
    distance = sign * (column - middle)
    logs = np.log(distance + max(short * long / (long - short), -1.05 * distance.min()))
    return sign * (logs - logs.mean()) / logs.std(), float((logs + np.log(logs.std())).sum())
