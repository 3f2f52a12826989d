"""FASK (Sanchez-Romero et al., 2019): PC's adjacencies, then directions and 2-cycles from skew."""

from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np
from scipy import stats

from sica.core.arrays import Floats, Mask


def fask(
    X: Floats,
    penalty: float = 2.0,
    alpha: float = 1e-6,
    extra_edge: float = 0.3,
    signs: str = "column",
) -> Floats:
    """Edges with effects in the rows; a 2-cycle has both entries.

    `penalty` multiplies BIC's in the search for adjacencies, and `alpha` is the level of the test
    for a 2-cycle. A pair is also adjacent if its correlations where each is positive differ by
    `extra_edge`, as in a 2-cycle whose effects cancel.

    The rules for directions hold for skew to the right. `signs` says what is negated if its skew
    is to the left: each "column", as in Tetrad, or the whole "table", which is safer where all
    columns measure one kind of thing and some are hardly skewed.
    """
    if signs not in ("column", "table"):
        raise ValueError(f"signs must be column or table, not {signs!r}.")
    skew = stats.skew(X) if signs == "column" else stats.skew(X).sum()
    X = stats.zscore(X) * np.where(skew < 0, -1, 1)
    n, d = X.shape
    whole, positive = X.T @ X / n, (X > 0).T
    halves: list[Floats] = [np.array(np.cov(X[rows].T), dtype=float) for rows in positive]
    counts = positive.sum(axis=1)
    adjacent, cutoff = _adjacencies(whole, n, penalty), stats.norm.isf(alpha / 2)

    def two_way(x: int, y: int, given: tuple[int, ...]) -> bool:
        """Selecting on a cause leaves the regression alone, but in a 2-cycle both are effects."""
        z = np.arctanh([_partial(c, x, y, given) for c in (whole, halves[x], halves[y])])
        shift = (z[0] - z[1:]) / np.sqrt(1 / (n - 3) + 1 / (counts[[x, y]] - 3))
        clear = np.abs(shift) > cutoff
        return bool(clear.all() or (shift.prod() < 0 and clear[shift.argmin()]))

    edges = np.zeros((d, d))
    for x, y in combinations(range(d), 2):
        gap = _partial(halves[x], x, y, ()) - _partial(halves[y], x, y, ())
        if not adjacent[x, y] and abs(gap) <= extra_edge:
            continue
        others = sorted(set(np.flatnonzero(adjacent[x] | adjacent[y])) - {x, y})
        if all(two_way(x, y, given) for given in _subsets(others, range(len(others) + 1))):
            edges[x, y] = edges[y, x] = 1
            continue
        left, right = (_cosine(X[positive[v], x], X[positive[v], y]) for v in (x, y))
        forward = (left - right) * whole[x, y] > 0
        edges[(y, x) if forward else (x, y)] = 1
    return edges


def _adjacencies(covariance: Floats, n: int, penalty: float) -> Mask:
    """PC-stable's first phase, with BIC in place of a test."""
    adjacent = ~np.eye(len(covariance), dtype=bool)
    least = np.sqrt(1 - n ** (-penalty / n))
    for depth in range(len(covariance) - 1):
        before = adjacent.copy()
        for x, y in np.argwhere(before):
            sets = _subsets([z for z in np.flatnonzero(before[x]) if z != y], [depth])
            if adjacent[x, y] and any(abs(_partial(covariance, x, y, s)) < least for s in sets):
                adjacent[x, y] = adjacent[y, x] = False
    return adjacent


def _subsets(items: list[int], sizes: Iterable[int]) -> Iterator[tuple[int, ...]]:
    return (subset for size in sizes for subset in combinations(items, size))


def _partial(covariance: Floats, x: int, y: int, given: tuple[int, ...]) -> float:
    chosen = [x, y, *given]
    precision = np.linalg.pinv(covariance[np.ix_(chosen, chosen)], hermitian=True)
    return float(-precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1]))


def _cosine(a: Floats, b: Floats) -> float:
    return float(a @ b / np.sqrt((a @ a) * (b @ b)))
