"""The inner problem of a Newton step: one weighted lasso a row, with the rows coupled.

Over D = X - M it minimises
    <gradient, D> + sum_j h_j d_j' C d_j / 2 + kappa tr((D M^-1)^2) / 2 + sum_jk lasso_jk |x_jk|,
where the trace leaves out the diagonal of D M^-1, which only rescales a row. The long vectors
(C, M^-1 and the slopes) are float32 or float64, and the loops keep to their precision.
"""

from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import kernel

_MOST_CG_STEPS = 8
_CG_TOL = 0.03


@kernel
def _add_row(target: Any, factor: float, matrix: Any, row: int) -> None:
    multiple = matrix.dtype.type(factor)
    for i in range(len(target)):
        target[i] += multiple * matrix[row, i]


@kernel
def _descend(x: Floats, slope: Any, lasso: Floats, h: float, gram: Any, working: Ints) -> None:
    """One pass of coordinate descent on a row."""
    reach = 1 / h
    for k in working:
        target = x[k] - slope[k] * reach
        change = np.copysign(max(abs(target) - lasso[k] * reach, 0.0), target) - x[k]
        if change != 0:
            x[k] += change
            _add_row(slope, h * change, gram, k)


@kernel
def _conjugate_gradients(block: Any, size: int, vectors: Any) -> None:
    """Roughly solve block s = r. `vectors` holds r, then s (zero on entry), then scratch space."""
    zero = block.dtype.type(0)
    residual, step, direction, image = vectors[0], vectors[1], vectors[2], vectors[3]
    norm = zero
    for a in range(size):
        direction[a] = residual[a]
        norm += residual[a] * residual[a]
    enough = _CG_TOL**2 * norm + 1e-30
    for _ in range(min(size + 1, _MOST_CG_STEPS)):
        if norm <= enough:
            return
        bend = zero
        for a in range(size):
            total = zero
            for b in range(size):
                total += block[a, b] * direction[b]
            image[a] = total
            bend += total * direction[a]
        if bend <= 0:
            return
        length, previous, norm = norm / bend, norm, zero
        for a in range(size):
            step[a] += length * direction[a]
            residual[a] -= length * image[a]
            norm += residual[a] * residual[a]
        for a in range(size):
            direction[a] = residual[a] + norm / previous * direction[a]


@kernel
def _solve_support(
    x: Floats, slope: Any, lasso: Floats, h: float, gram: Any, support: Ints, scratch: Any
) -> None:
    """Move the non-zero entries of a row together, towards their minimum for the present signs."""
    size = len(support)
    block, vectors = scratch[4:], scratch[:4]
    for a in range(size):
        k = support[a]
        vectors[0, a], vectors[1, a] = -(slope[k] + np.copysign(lasso[k], x[k])) / h, 0
        for b in range(size):
            block[a, b] = gram[k, np.uint64(support[b])]
    _conjugate_gradients(block, size, vectors)
    step = vectors[1]
    bend = 0.0  # equal to the rate of descent, as conjugate gradients end at a line minimum
    for a in range(size):
        k = support[a]
        bend -= (slope[k] + np.copysign(lasso[k], x[k])) * step[a]
    # Each entry that changes sign adds to the derivative along the step: bisect for its zero.
    low, high, length = 0.0, 1.0, 1.0
    for _ in range(10):
        derivative = (length - 1) * bend
        for a in range(size):
            k = support[a]
            derivative += 2 * lasso[k] * abs(step[a]) * (x[k] * (x[k] + length * step[a]) < 0)
        low, high = (length, high) if derivative <= 0 else (low, length)
        if high - low < 0.05 * high:
            break
        length = (low + high) / 2
    for a in range(size):
        x[support[a]] += low * step[a]
        _add_row(slope, h * low * step[a], gram, support[a])


@kernel
def _solve_row(
    x: Floats, slope: Any, lasso: Floats, h: float, gram: Any, working: Ints, scratch: Any
) -> None:
    """Coordinate descent finds the zeros, but crawls where columns are correlated."""
    _descend(x, slope, lasso, h, gram, working)
    support, size = np.empty(len(working), np.int64), 0
    for k in working:
        support[size] = k
        size += x[k] != 0
    if size > 1:
        _solve_support(x, slope, lasso, h, gram, support[:size], scratch)
        _descend(x, slope, lasso, h, gram, working)


@kernel
def newton_target(
    demixing: Floats,
    slopes: Any,
    lasso: Floats,
    curvature: Floats,
    kappa: float,
    gram: Any,
    inverse: Any,
    sweeps: int,
) -> Floats:
    """Return X after `sweeps` passes over the rows. `slopes`, the gradient, is overwritten."""
    d = len(demixing)
    target = demixing.copy()
    relative = np.zeros((d, d), gram.dtype)  # D M^-1
    seen = np.zeros((d, d), gram.dtype)  # the coupling that each slope already holds
    column, before, working = np.empty(d, gram.dtype), np.empty(d), np.empty(d, np.int64)
    scratch = np.empty((d + 4, d), gram.dtype)
    for _ in range(sweeps):
        for j in range(d):
            x, slope, own = target[j], slopes[j], relative[j]
            size = 0
            for k in range(d):
                before[k] = x[k]
                column[k] = kappa * relative[k, j]
                working[size] = k
                size += (x[k] != 0) | (abs(slope[k]) > 0.8 * lasso[j, k])
            column[j] = 0
            for a in range(size):
                k = working[a]
                coupling = gram.dtype.type(0)
                for i in range(d):
                    coupling += inverse[k, i] * column[i]
                slope[k] += coupling - seen[j, k]
                seen[j, k] = coupling
            _solve_row(x, slope, lasso[j], curvature[j], gram, working[:size], scratch)
            for a in range(size):
                k = working[a]
                if x[k] != before[k]:
                    _add_row(own, x[k] - before[k], inverse, k)
    return target
