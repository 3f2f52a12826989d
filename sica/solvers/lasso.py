"""The inner problem of a Newton step: one weighted lasso a row, with the rows coupled.

Over D = X - M it minimises
    <gradient, D> + sum_j h_j d_j' C d_j / 2 + kappa tr((D M^-1)^2) / 2 + sum_jk lasso_jk |x_jk|,
where the trace leaves out the diagonal of D M^-1, which only rescales a row.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import add_multiple, dot, kernel

_MOST_EXACT = 48


@kernel
def _descend(
    x: Floats, slope: Floats, lasso: Floats, h: float, gram: Floats, working: Ints
) -> float:
    """One pass of coordinate descent on a row; returns about twice the decrease."""
    progress = 0.0
    for k in working:
        target = x[k] - slope[k] / h
        change = np.copysign(max(abs(target) - lasso[k] / h, 0.0), target) - x[k]
        if change != 0:
            x[k] += change
            add_multiple(slope, h * change, gram[k])
            progress += change * change
    return progress


@kernel
def _solve_support(
    x: Floats, slope: Floats, lasso: Floats, h: float, gram: Floats, support: Ints, factor: Floats
) -> bool:
    """Move a row to its minimum for the present signs; False if an entry reached zero first."""
    size = len(support)
    step = factor[-1]
    for a in range(size):  # Cholesky, with the forward substitution
        k = support[a]
        for b in range(a + 1):
            total = gram[k, support[b]]
            for c in range(b):
                total -= factor[a, c] * factor[b, c]
            factor[a, b] = total * factor[b, b] if b < a else 1 / np.sqrt(max(total, 1e-14))
        total = -(slope[k] + np.copysign(lasso[k], x[k])) / h
        for c in range(a):
            total -= factor[a, c] * step[c]
        step[a] = total * factor[a, a]
    length, blocking = 1.0, -1
    for a in range(size - 1, -1, -1):
        step[a] *= factor[a, a]
        for c in range(a):
            step[c] -= factor[a, c] * step[a]
        k = support[a]
        if lasso[k] > 0 and x[k] * (x[k] + length * step[a]) < 0:
            length, blocking = -x[k] / step[a], a
    for a in range(size):
        k = support[a]
        change = -x[k] if a == blocking else length * step[a]
        x[k] += change
        add_multiple(slope, h * change, gram[k])
    return blocking < 0


@kernel
def newton_target(
    demixing: Floats,
    gradient: Floats,
    lasso: Floats,
    curvature: Floats,
    kappa: float,
    gram: Floats,
    inverse: Floats,
    sweeps: int,
) -> Floats:
    """Return X after `sweeps` passes over the rows."""
    d = len(demixing)
    target, slopes = demixing.copy(), gradient.copy()
    relative = np.zeros((d, d))  # D M^-1
    seen = np.zeros((d, d))  # its columns, as each row last saw them
    news, before = np.empty(d), np.empty(d)
    working, support = np.empty(d, np.int64), np.empty(d, np.int64)
    factor = np.empty((_MOST_EXACT + 1, _MOST_EXACT))
    for _ in range(sweeps):
        for j in range(d):
            x, slope, h = target[j], slopes[j], curvature[j]
            size = 0
            for k in range(d):
                before[k] = x[k]
                news[k] = kappa * relative[k, j]
                if x[k] != 0 or abs(slope[k]) + 0.0 > 0.8 * lasso[j, k]:
                    working[size] = k
                    size += 1
            news[j] = 0
            if kappa > 0:
                for k in working[:size]:
                    coupling = dot(inverse[k], news)
                    slope[k] += coupling - seen[j, k]
                    seen[j, k] = coupling

            first = _descend(x, slope, lasso[j], h, gram, working[:size])
            second = _descend(x, slope, lasso[j], h, gram, working[:size])
            # Correlated columns make coordinate descent crawl; a direct solve does not care.
            for _ in range(3 if second > 0.02 * first else 0):
                count = 0
                for k in working[:size]:
                    if x[k] != 0:
                        support[count] = k
                        count += 1
                if count > _MOST_EXACT or _solve_support(
                    x, slope, lasso[j], h, gram, support[:count], factor
                ):
                    break

            if kappa > 0:
                for k in working[:size]:
                    if x[k] != before[k]:
                        add_multiple(relative[j], x[k] - before[k], inverse[k])
    return target
