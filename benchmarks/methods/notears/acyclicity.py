"""The acyclicity function h(B) = tr exp(B * B) - d, from a Taylor series.

No term of the series is negative. So nothing cancels, h keeps its digits however small it is,
and single precision is enough for all but the leading term.
"""

from typing import Any

import numpy as np

from sica.core.arrays import Floats
from sica.core.compiled import kernel

_ACCURACY = 1e-8
_MOST_TERMS = 400
# Single precision has the range for series whose entries sum to less than this.
_MOST_SINGLE = 1e5


@kernel
def _measure_series(squares: Floats, least_h: float) -> tuple[int, float]:
    """The number of terms that matter, and the sum of all their entries."""
    row_sums, total = np.ones(len(squares)), 0.0
    for power in range(1, _MOST_TERMS):
        row_sums = np.dot(squares, row_sums) / power
        size = row_sums.sum()
        total += size
        if size <= _ACCURACY * max(least_h, _ACCURACY):
            return power - 1, total
    return _MOST_TERMS, np.inf


@kernel
def _flush(matrix: Any, floor: Any) -> None:
    """Drop the entries whose products would be denormal numbers, which are slow."""
    flat = matrix.reshape(-1)
    for m in range(len(flat)):
        flat[m] = flat[m] if flat[m] > floor else 0


@kernel
def _sum_series(squares: Floats, terms: int, floor: Any, walks: Floats) -> float:
    """Put exp(squares) - I in `walks`, and return the trace of its terms from the cube on.

    Paterson and Stockmeyer's scheme takes four terms for each matrix product. It works in the
    precision of `floor`.
    """
    d = len(squares)
    work = np.full((6, d, d), floor)
    flat, factors = work.reshape(6, -1), np.full(4, floor)
    first, second, third, fourth, inner, tail = flat[0], flat[1], flat[2], flat[3], flat[4], flat[5]
    source, target = squares.reshape(-1), walks.reshape(-1)
    for m in range(d * d):
        first[m], tail[m] = source[m], 0
    for power in range(4):
        if power:
            np.dot(work[power - 1], work[0], work[power])
        _flush(work[power], floor)
    for done in range(max(terms - 1, 0) // 4 * 4, -1, -4):
        factor = 1.0
        for power in range(4):
            factor /= done + power + 1
            factors[power] = factor
        a, b, c, e = factors[0], factors[1], factors[2], factors[3]
        for m in range(d * d):
            inner[m] = a * first[m] + b * second[m] + c * third[m] + e * (fourth[m] + tail[m])
        if done:
            _flush(work[4], floor)
            np.dot(work[3], work[4], work[5])
    for m in range(d * d):
        target[m] = inner[m]
    trace = 0.0
    for j in range(d):
        trace += work[2, j, j] / 6 + work[3, j, j] / 24 + work[5, j, j] / 24
    return trace


@kernel
def acyclicity(B: Floats, walks: Floats, ceiling: float) -> float:
    """Return h for B with a zero diagonal, and put exp(B * B) - I in `walks`.

    The gradient of h is 2 B * walks'. An h above `ceiling` may come back as infinity.
    """
    squares = B * B
    two_cycles = 0.0
    for j in range(len(B)):
        for k in range(j):
            two_cycles += squares[j, k] * squares[k, j]
    if not two_cycles <= ceiling:
        return np.inf
    terms, total = _measure_series(squares, two_cycles)
    if total < _MOST_SINGLE:
        return two_cycles + _sum_series(squares, terms, np.float32(1e-18), walks)
    if total < np.inf:
        return two_cycles + _sum_series(squares, terms, 1e-150, walks)
    return np.inf
