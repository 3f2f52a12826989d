"""Least-squares regression, and stepwise choice of parents, on the correlation matrix."""

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..core.compiled import add_multiple, dot, kernel

_TINY = 1e-15


@kernel
def project(correlation: Floats, node: int, parents: Ints) -> tuple[Floats, Floats, Floats, Floats]:
    """Regress every column on `parents`.

    Returns `node`'s weights and the diagonal of the parents' precision matrix, (p,) each, then
    every column's residual variance and its residual covariance with `node`, (d,) each.
    """
    p, d = len(parents), len(correlation)
    basis = np.empty((p, d))  # each column's coordinates on the orthonormalised parents
    inverse = np.zeros((p, p))  # the orthonormalised parents in terms of the parents
    variance, covariance = np.ones(d), correlation[node].copy()
    weights, precision = np.zeros(p), np.zeros(p)
    for a in range(p):
        k = parents[a]
        for i in range(d):
            basis[a, i] = correlation[k, i]
        inverse[a, a] = 1
        for b in range(a):
            add_multiple(basis[a], -basis[b, k], basis[b])
            add_multiple(inverse[a], -basis[b, k], inverse[b])
        norm = 1 / np.sqrt(max(basis[a, k], _TINY))
        along = basis[a, node] * norm
        for i in range(d):
            basis[a, i] *= norm
            variance[i] = max(variance[i] - basis[a, i] ** 2, _TINY)
            covariance[i] -= along * basis[a, i]
        for b in range(a + 1):
            inverse[a, b] *= norm
            weights[b] += along * inverse[a, b]
            precision[b] += inverse[a, b] ** 2
    return weights, precision, variance, covariance


@kernel
def stepwise(
    correlation: Floats, node: int, start: Ints, available: Mask, required: Mask, price: float
) -> tuple[Ints, Ints]:
    """Choose parents among `available`, from `start`, at `price` nats a row for each.

    Growing pays half the price, since one of many parents explains little before the others are
    in. Returns the sorted parents, and the columns that growing would add were they available.
    """
    d = len(correlation)
    chosen = required.copy()
    for k in start:
        chosen[k] = available[k]
    enter, stay = 1 - np.exp(-price), np.exp(2 * price) - 1
    growing = True
    while True:
        parents = np.flatnonzero(chosen)
        weights, precision, variance, covariance = project(correlation, node, parents)
        best, best_share = -1, enter
        wanted, count = np.empty(d, np.int64), 0
        for k in range(d):
            share = covariance[k] ** 2 / (variance[k] * variance[node])
            if share > enter and k != node and not chosen[k]:
                wanted[count] = k
                count += 1
                if available[k] and share > best_share:
                    best, best_share = k, share
        growing = growing and best >= 0
        if growing:
            chosen[best] = True
            continue
        worst, worst_share = -1, stay
        for a in range(len(parents)):
            share = weights[a] ** 2 / (precision[a] * variance[node])
            if share < worst_share and not required[parents[a]]:
                worst, worst_share = parents[a], share
        if worst < 0:
            return parents, wanted[:count]
        chosen[worst] = False


@kernel
def residual(
    series: Floats, correlation: Floats, node: int, parents: Ints
) -> tuple[Floats, float, Floats]:
    """The residual of `node` on `parents` scaled to unit variance, its scale, and the weights."""
    weights = project(correlation, node, parents)[0]
    left = series[node].copy()
    for a in range(len(parents)):
        add_multiple(left, -weights[a], series[parents[a]])
    spread = np.sqrt(dot(left, left) / len(left))
    for i in range(len(left)):
        left[i] *= 1 / spread
    return left, spread, weights
