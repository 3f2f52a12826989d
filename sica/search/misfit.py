"""How much dependence between the noises a fitted model leaves unexplained."""

import numpy as np

from ..core.arrays import Floats


def misfit(residuals: Floats) -> float:
    """Nats a node, over all rows, of dependence between the sizes of `residuals`, (d, N).

    A pair with correlation r shares about N r^2 / 2 nats; what chance would give is taken off.
    """
    d = len(residuals)
    # Copies of a row, as in a bootstrap sample, would pass for dependence.
    rows = np.unique(np.abs(residuals).sum(axis=0).round(10), return_index=True)[1]
    sizes = residuals.take(np.sort(rows), axis=1)
    for size in sizes:
        size[:] = np.abs(size - np.median(size))
        size[:] = size / (size + size.mean() + 1e-300)
        size -= size.mean()
        size /= np.linalg.norm(size) + 1e-300
    nats = (len(rows) - 1) * np.tril(sizes @ sizes.T, -1) ** 2 / 2
    pairs = d * (d - 1) / 2
    return max(0.0, float(nats.sum() - pairs / 2 - 3 * np.sqrt(pairs / 2)) / d)
