"""Stepwise choice of parents by least squares, on a Cholesky factor that is updated in place."""

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiled import inner, square

# A column's role for a node. It is wanted if it would be taken as a parent, were it earlier.
NONE, WANTED, PARENT = 0, 1, 2
# The rows of `Factor.sums`.
VARIANCE, COVARIANCE, WEIGHT, PRECISION = range(4)
_TINY = 1e-15


class Factor(NamedTuple):
    """The regression of every column on the `parents[:size]` of one node; `head` is (node, size).

    Row a of `basis` stands for the a-th orthonormalised parent: every column's coordinate on it,
    then its own coordinates on the parents. `sums` holds each column's residual variance and its
    residual covariance with the node, and each parent's weight and precision.
    """

    head: Ints
    parents: Ints
    basis: Floats
    sums: Floats

    @classmethod
    def empty(cls, d: int) -> "Factor":
        return cls(np.array([-1, 0]), np.zeros(d, int), np.zeros((d, 2 * d)), np.zeros((4, d)))


@inner
def _count(factor: Factor, a: int, sign: float) -> None:
    """Bring row `a` of the basis into the sums, or take it out."""
    basis, sums, d = factor.basis, factor.sums, len(factor.parents)
    along = sign * basis[a, factor.head[0]]
    for k in range(d):
        sums[VARIANCE, k] -= sign * basis[a, k] * basis[a, k]
        sums[COVARIANCE, k] -= along * basis[a, k]
    for b in range(a + 1):
        sums[WEIGHT, b] += along * basis[a, d + b]
        sums[PRECISION, b] += sign * basis[a, d + b] * basis[a, d + b]


@inner
def _add(factor: Factor, correlation: Floats, new: int) -> None:
    """One step of Gram-Schmidt."""
    a, d, basis = factor.head[1], len(correlation), factor.basis
    row, norm = basis[a], 1 / np.sqrt(max(factor.sums[VARIANCE, new], _TINY))
    for k in range(d):
        row[k] = correlation[new, k] * norm
    for b in range(a):
        row[d + b] = basis[b, d + a] = 0
    row[d + a] = norm
    for b in range(a):
        overlap = basis[b, new] * norm
        for i in range(d + a):
            row[i] -= overlap * basis[b, i]
    factor.sums[WEIGHT, a] = factor.sums[PRECISION, a] = 0
    factor.parents[a], factor.head[1] = new, a + 1
    _count(factor, a, 1.0)


@inner
def _drop(factor: Factor, slot: int) -> None:
    """Rotate a parent into the last row, with a Givens rotation for each later one, and cut it."""
    last, d, basis = factor.head[1] - 1, len(factor.parents), factor.basis
    for a in range(slot, last):
        factor.parents[a] = k = factor.parents[a + 1]
        upper, lower = basis[a], basis[a + 1]
        norm = 1 / np.sqrt(upper[k] * upper[k] + lower[k] * lower[k])
        cos, sin = upper[k] * norm, lower[k] * norm
        for i in range(d + last + 1):
            upper[i], lower[i] = cos * upper[i] + sin * lower[i], cos * lower[i] - sin * upper[i]
    _count(factor, last, -1.0)
    for a in range(slot, last):
        factor.sums[WEIGHT, a] = factor.sums[WEIGHT, a + 1]
        factor.sums[PRECISION, a] = factor.sums[PRECISION, a + 1]
        for b in range(last):
            basis[b, d + a] = basis[b, d + a + 1]
    factor.head[1] = last


@inner
def stepwise(
    factor: Factor,
    correlation: Floats,
    node: int,
    roles: Any,
    place: Any,
    tolls: Floats,
    price: float,
    most: int,
) -> None:
    """Choose at `most` so many parents among the columns of earlier `place`, and update `roles`.

    It starts from the parents in `roles`. A parent costs its toll times `price` nats a row. Growing
    pays half of that, since one of many parents explains little before the others are in.
    """
    d, sums, here = len(roles), factor.sums, place[node]
    if factor.head[0] != node:
        factor.head[0], factor.head[1] = node, 0
        for k in range(d):
            sums[VARIANCE, k], sums[COVARIANCE, k] = 1, correlation[node, k]
    # From the factor's parents to those of `roles`: drop the lost ones, then add the others.
    for a in range(factor.head[1] - 1, -1, -1):
        k = factor.parents[a]
        if roles[k] != PARENT or place[k] > here:
            _drop(factor, a)
        roles[k] = NONE
    for k in range(d):
        if roles[k] == PARENT and place[k] < here:
            _add(factor, correlation, k)
    enter, stay = 1 - np.exp(-price), np.exp(2 * price) - 1
    while factor.head[1] < most:
        best, share = -1, enter * max(sums[VARIANCE, node], _TINY)
        for k in range(d):
            explained, left = square(sums[COVARIANCE, k]), sums[VARIANCE, k]
            if explained > share * left * tolls[k] and place[k] < here and left > 100 * _TINY:
                best, share = k, explained / (left * tolls[k])
        if best < 0:
            break
        _add(factor, correlation, best)
    while True:
        worst, share = -1, stay * max(sums[VARIANCE, node], _TINY)
        for a in range(factor.head[1]):
            worth = square(sums[WEIGHT, a]) / (sums[PRECISION, a] * tolls[factor.parents[a]])
            if worth < share:
                worst, share = a, worth
        if worst < 0:
            break
        _drop(factor, worst)
    share = enter * max(sums[VARIANCE, node], _TINY)
    for k in range(d):
        roles[k] = square(sums[COVARIANCE, k]) > share * max(sums[VARIANCE, k], _TINY) * tolls[k]
    for a in range(factor.head[1]):
        roles[factor.parents[a]] = PARENT
