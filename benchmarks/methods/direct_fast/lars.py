"""The lasso path by least-angle regression (Efron et al., 2004), and its best knot by BIC.

Predictors sit in `slots`, the k active ones first. The first k rows of `factor` are those of the
Cholesky factor of the Gram matrix in that order, so a step costs one new row and one solve.
"""

import math

import numpy as np

from sica.core.arrays import Floats, Ints, Mask
from sica.core.compiled import add_multiple, dot, kernel

# Where scikit-learn's LassoLarsIC ends its path, and where it calls a predictor degenerate.
_MOST_STEPS = 500
_LEAST_ALPHA = float(np.finfo(np.float32).eps)
_LEAST_PIVOT = 1e-7


@kernel
def _swap(factor: Floats, slots: Ints, a: int, b: int) -> None:
    slots[a], slots[b] = slots[b], slots[a]
    for row in range(len(factor)):
        factor[row, a], factor[row, b] = factor[row, b], factor[row, a]


@kernel
def _extend(factor: Floats, slots: Ints, k: int, gram: Floats, weights: Floats) -> bool:
    """Fill row k of the factor, unless that predictor depends on the active ones."""
    row, new = factor[k, k:], slots[k]
    for m in range(len(row)):
        row[m] = gram[new, slots[k + m]] * weights[new] * weights[slots[k + m]]
    for earlier in range(k):
        add_multiple(row, -factor[earlier, k], factor[earlier, k:])
    if row[0] < _LEAST_PIVOT**2:
        return False
    scale = 1.0 / math.sqrt(row[0])
    for m in range(len(row)):
        row[m] *= scale
    return True


@kernel
def _shrink(factor: Floats, slots: Ints, k: int, leaving: int, solved: Floats) -> None:
    """Move slot `leaving` behind the other active ones, rotating the factor back to a triangle."""
    for a in range(leaving, k - 1):
        factor[a + 1, a] = 0.0
        _swap(factor[: a + 2], slots, a, a + 1)
        upper, lower = factor[a, a:], factor[a + 1, a:]
        length = math.hypot(upper[0], lower[0])
        cos, sin = upper[0] / length, lower[0] / length
        for m in range(len(upper)):
            upper[m], lower[m] = cos * upper[m] + sin * lower[m], cos * lower[m] - sin * upper[m]
        first, second = solved[a], solved[a + 1]
        solved[a], solved[a + 1] = cos * first + sin * second, cos * second - sin * first


@kernel
def _next_entry(level: float, inactive: Ints, covariances: Floats, rates: Floats) -> float:
    """The step at which an inactive predictor's covariance reaches the falling `level`."""
    step = level
    for j in inactive:
        for sign in (1.0, -1.0):
            gap, closing = level - sign * covariances[j], 1.0 - sign * rates[j]
            if 0 < gap < step * closing:
                step = gap / closing
    return step


@kernel
def select_by_bic(gram: Floats, weights: Floats, noise: float, n: int) -> tuple[Mask, bool]:
    """Regress variable p = len(weights) on those before it, each multiplied by its weight.

    `gram` holds the inner products of n centred rows, and `noise` is the residual variance.
    Returns the predictors kept, and False if rounding error would decide them in scikit-learn:
    after a degenerate step, or at a knot where a coefficient has only just returned to zero.
    """
    p = len(weights)
    slots, factor = np.arange(p), np.empty((p, p))
    covariances, coefficients, rates = gram[p, :p] * weights, np.zeros(p), np.zeros(p)
    # By slot: the active signs after forward substitution, and after back substitution too.
    solved, direction = np.zeros(p), np.zeros(p)
    k, leaving, explained = 0, -1, 0.0
    best, kept, clear = 0.0, np.zeros(p, dtype=np.bool_), True
    for _ in range(_MOST_STEPS):
        level, entering = 0.0, k
        for slot in range(k, p):
            if abs(covariances[slots[slot]]) > level:
                level, entering = abs(covariances[slots[slot]]), slot
        if level <= _LEAST_ALPHA * n:
            break
        if leaving < 0:
            _swap(factor[:k], slots, k, entering)
            if not _extend(factor, slots, k, gram, weights):
                return kept, False
            solved[k] = (np.sign(covariances[slots[k]]) - rates[slots[k]]) / factor[k, k]
            for slot in range(k + 1, p):
                rates[slots[slot]] += solved[k] * factor[k, slot]
            k += 1

        step, leaving = _next_entry(level, slots[k:], covariances, rates), -1
        for slot in range(k - 1, -1, -1):
            later = dot(factor[slot, slot + 1 : k], direction[slot + 1 : k])
            direction[slot] = (solved[slot] - later) / factor[slot, slot]
            crossing = -coefficients[slots[slot]] / direction[slot]
            if 0 < crossing < step:
                step, leaving = crossing, slot
        explained += step * (2 * level - step) * dot(solved[:k], solved[:k])
        for slot in range(k):
            coefficients[slots[slot]] += step * direction[slot]
        for j in slots[k:]:
            covariances[j] -= step * rates[j]

        if leaving >= 0:
            j = slots[leaving]
            sign = -np.sign(direction[leaving])
            coefficients[j], covariances[j], rates[j] = 0.0, sign * (level - step), sign
            _shrink(factor, slots, k, leaving, solved)
            k -= 1
            for slot in range(k, p):
                rates[slots[slot]] -= solved[k] * factor[k, slot]
        criterion = k * math.log(n) - explained / noise
        if criterion < best:
            best, kept, clear = criterion, coefficients != 0, leaving < 0
    return kept, clear
