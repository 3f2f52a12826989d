"""DirectLiNGAM's order search, which evaluates only the pairs needed to know each winner."""

import math

import numpy as np

from sica.arrays import Floats, Ints
from sica.compiled import add_multiple, dot, kernel

from .direct_fast_entropy import negentropy


@kernel
def _residual_advantage(x: Floats, y: Floats) -> float:
    """The negentropy of y's residual on x less that of x's on y, for standardised x and y."""
    r = dot(x, y) / len(x)
    variance = 1.0 - r * r
    if variance < 0.01:
        # The subtraction has cancelled leading digits, as it does all over a dense graph.
        variance = 0.0
        for n in range(len(x)):
            variance += (y[n] - r * x[n]) ** 2
        variance /= len(x)
    scale = 1.0 / math.sqrt(variance)
    return negentropy(y, scale, x, -r * scale) - negentropy(x, scale, y, -r * scale)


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
def _find_root(series: Floats, left: Ints, partners: Ints, ratios: Floats) -> int:
    """The first i of `left` with the least sum over j of min(0, ratios[i, j])**2.

    A partial sum bounds its total from below, so only the candidate with the least partial sum
    is ever worked on, and it has won once it is complete. `ratios` holds each pair's last known
    log-likelihood ratio; old values decide only the order of work.
    """
    d = len(series)
    own, sums = np.zeros(d), np.full(d, np.inf)
    for i in left:
        own[i], sums[i] = negentropy(series[i], 1.0, series[i], 0.0), 0.0
        _sort_partners(partners[i, : len(left)], ratios[i])
    fresh = np.zeros((d, d), dtype=np.bool_)
    visited = np.zeros(d, dtype=np.int64)
    while True:
        i, rival = left[0], np.inf
        for j in left[1:]:
            if sums[j] < sums[i]:
                i, rival = j, sums[i]
            elif sums[j] < rival:
                rival = sums[j]
        if visited[i] == len(left):
            return i
        while visited[i] < len(left) and not sums[i] > rival:
            j = partners[i, visited[i]]
            visited[i] += 1
            if j != i and not fresh[i, j]:
                ratio = own[i] - own[j] + _residual_advantage(series[i], series[j])
                ratios[i, j], ratios[j, i] = ratio, -ratio
                fresh[i, j] = fresh[j, i] = True
                sums[i if ratio < 0 else j] += ratio * ratio


@kernel
def _remove(items: Ints, unwanted: int) -> None:
    """Close the gap that `unwanted` leaves; the last entry becomes meaningless."""
    kept = 0
    for item in items:
        if item != unwanted:
            items[kept] = item
            kept += 1


@kernel
def _regress_out(row: Floats, root: Floats) -> None:
    """Replace `row` by its standardised residual on `root`."""
    add_multiple(row, -dot(row, root) / len(row), root)
    # Rescaling a small residual would magnify the rounding error in its mean.
    mean = row.sum() / len(row)
    scale = 1.0 / math.sqrt(dot(row, row) / len(row) - mean * mean)
    for n in range(len(row)):
        row[n] = (row[n] - mean) * scale


def search_order(series: Floats) -> list[int]:
    """Order the standardised rows of `series`, (d, N), causes first."""
    d = len(series)
    series, left = series.copy(), np.arange(d)
    partners, ratios = np.tile(left, (d, 1)), np.zeros((d, d))
    order = []
    while left.size:
        root = int(_find_root(series, left, partners, ratios))
        order.append(root)
        left = left[left != root]
        _retire(root, series, left, partners)
    return order


@kernel
def _retire(root: int, series: Floats, left: Ints, partners: Ints) -> None:
    """Take `root` out of the other rows' data and out of their lists of partners."""
    for i in left:
        _regress_out(series[i], series[root])
        _remove(partners[i, : len(left) + 1], root)
