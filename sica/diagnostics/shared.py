"""How much information noises share that the model takes to be independent.

Two bounded series with correlation r share about N r^2 / 2 nats. What chance would give is taken
off, so both measures are 0 for most tables that fit the model.
"""

import numpy as np

from ..core.arrays import Floats, Singles
from ..tables.values import thinned

_LAGS = 2
_BLOCKS = 20


def _bounded(residuals: Floats) -> Singles:
    """Each residual about its median, squeezed into (-1, 1) so that no tail decides."""
    ordered = np.sort(thinned(residuals).astype(np.float32), axis=1)
    middle = [(ordered.shape[1] - 1) // 2, ordered.shape[1] // 2]
    centred = residuals.astype(np.float32)
    centred -= ordered[:, middle].mean(axis=1, keepdims=True)
    size = np.abs(centred)
    size += size.mean(axis=1, keepdims=True) + 1e-30
    return np.divide(centred, size, out=centred)


def _unit(series: Singles) -> Singles:
    series = series - series.mean(axis=1, keepdims=True)
    return series / (np.linalg.norm(series, axis=1, keepdims=True) + 1e-30)


def _beyond_chance(nats: float, pairs: float) -> float:
    return max(0.0, float(nats - pairs / 2 - 3 * np.sqrt(pairs / 2)))


def _distinct_rows(residuals: Floats) -> Floats:
    """Copies of a row, as in a bootstrap sample, would pass for dependence."""
    rows = np.unique(np.abs(residuals).sum(axis=0).round(10), return_index=True)[1]
    return residuals if len(rows) == residuals.shape[1] else residuals[:, np.sort(rows)]


def misfit(residuals: Floats) -> float:
    """Nats a node, over all rows, of dependence between the sizes of `residuals`, (d, N)."""
    d = len(residuals)
    if d < 2:
        return 0.0
    sizes = _unit(np.abs(_bounded(_distinct_rows(residuals))))
    nats = (sizes.shape[1] - 1) * (np.tril(sizes @ sizes.T, -1) ** 2).sum(dtype=float) / 2
    return _beyond_chance(nats, d * (d - 1) / 2) / d


def _is_sorted(columns: Floats) -> bool:
    steps = np.diff(columns, axis=1)
    rises, falls = np.count_nonzero(steps > 0, axis=1), np.count_nonzero(steps < 0, axis=1)
    return bool((np.minimum(rises, falls) < 0.1 * (rises + falls)).any())


def memory(residuals: Floats, columns: Floats) -> Floats:
    """The nats, (d,), that each of the `residuals`, (d, N), shares with those of earlier rows."""
    d, n = residuals.shape
    series = _unit(_bounded(residuals))
    if _is_sorted(columns):
        # Sorting by a column gives a slow drift to its noise and its ancestors'. That is no memory.
        for block in np.array_split(series, max(1, min(_BLOCKS, n // 10)), axis=1):
            block -= block.mean(axis=1, keepdims=True)
    nats = np.zeros(d)
    for lag in range(1, _LAGS + 1):
        nats += n * ((series[:, lag:] @ series[:, :-lag].T) ** 2).sum(axis=1) / 2
    return np.maximum(nats - _LAGS * d / 2, 0) * (_beyond_chance(nats.sum(), _LAGS * d * d) > 0)
