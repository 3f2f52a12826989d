"""DirectLiNGAM's order search, which evaluates only the pairs needed to know each winner."""

import math

import numpy as np

from sica.core.arrays import Floats, Ints, Singles
from sica.core.compiled import add_multiple, dot, kernel

from .entropy import negentropy, residual_advantage, rough_residual_advantage


@kernel
def _sort_partners(partners: Ints, ratios: Floats) -> None:
    """Put the most damaging partners first, by insertion, as little moves between rounds."""
    for end in range(1, len(partners)):
        moved, place = partners[end], end
        while place and ratios[partners[place - 1]] > ratios[moved]:
            partners[place] = partners[place - 1]
            place -= 1
        partners[place] = moved


@kernel
def _leader(bounds: Floats, left: Ints) -> tuple[int, float]:
    """The first candidate with the least bound, and the least bound among the others."""
    leader, rival = left[0], np.inf
    for j in left[1:]:
        if bounds[j] < bounds[leader]:
            leader, rival = j, bounds[leader]
        elif bounds[j] < rival:
            rival = bounds[j]
    return leader, rival


@kernel
def _find_root(series: Floats, rough: Singles, left: Ints, partners: Ints, ratios: Floats) -> int:
    """The first i of `left` with the least score, the sum over j of min(0, ratios[i, j])**2.

    Part of that sum bounds it from below, so only the candidate with the least bound is worked
    on, and it has won if it still leads with its exact score. `ratios` holds each pair's last
    known log-likelihood ratio; old values decide only the order of work.
    """
    d = len(series)
    own, bounds, visited = np.zeros(d), np.zeros(d), np.zeros(d, dtype=np.int64)
    fresh, exact = np.zeros((d, d), dtype=np.bool_), np.zeros(d, dtype=np.bool_)
    doubts = np.empty((d, d))
    for i in left:
        own[i] = negentropy(series[i], 1.0, series[i], 0.0)
        _sort_partners(partners[i, : len(left)], ratios[i])
    while True:
        i, rival = _leader(bounds, left)
        if exact[i]:
            return i
        if visited[i] == len(left):
            bounds[i], exact[i] = 0.0, True
            for j in left:
                if j != i and ratios[i, j] < doubts[i, j]:
                    ratio = own[i] - own[j] + residual_advantage(series[i], series[j])
                    bounds[i] += min(ratio, 0.0) ** 2
        # Running a little past the rival saves changing leader at every pair.
        while visited[i] < len(left) and not bounds[i] > 1.02 * rival:
            j = partners[i, visited[i]]
            visited[i] += 1
            if j == i or fresh[i, j]:
                continue
            advantage, doubt = rough_residual_advantage(rough[i], rough[j])
            if doubt == np.inf:
                advantage, doubt = residual_advantage(series[i], series[j]), 0.0
            ratio = own[i] - own[j] + advantage
            ratios[i, j], ratios[j, i] = ratio, -ratio
            doubts[i, j] = doubts[j, i] = doubt
            fresh[i, j] = fresh[j, i] = True
            bounds[i if ratio < 0 else j] += max(abs(ratio) - doubt, 0.0) ** 2


@kernel
def _retire(root: int, series: Floats, rough: Singles, left: Ints, partners: Ints) -> None:
    """Replace the rows `left` by standardised residuals on `root`, and strike it off as partner."""
    n = series.shape[1]
    for i in left:
        row = series[i]
        add_multiple(row, -dot(row, series[root]) / n, series[root])
        # Rescaling a small residual would magnify the rounding error in its mean.
        mean = 0.0
        for m in range(n):
            mean += row[m] / n
        scale = 1.0 / math.sqrt(dot(row, row) / n - mean * mean)
        for m in range(n):
            rough[i, m] = row[m] = (row[m] - mean) * scale
        kept = 0
        for partner in partners[i, : len(left) + 1]:
            partners[i, kept] = partner
            kept += partner != root


def search_order(series: Floats) -> list[int]:
    """Order the standardised rows of `series`, (d, N), causes first."""
    d = len(series)
    series, rough, left = series.copy(), series.astype(np.float32), np.arange(d)
    partners, ratios = np.tile(left, (d, 1)), np.zeros((d, d))
    order = []
    while left.size:
        root = int(_find_root(series, rough, left, partners, ratios))
        order.append(root)
        left = left[left != root]
        _retire(root, series, rough, left, partners)
    return order
