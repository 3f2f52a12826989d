"""Wild cells and codes such as -999: values that stand far apart, and that no other column follows.

A true heavy tail passes on to the column's effects, so the rest of its row is extreme too.
"""

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..core.names import MOST_NAMED, counted
from .coding import MOST_GAPS
from .frames import Table

_CODE_GAP = 3  # times the whole range of the other values
_LEAST_RATIO = 1.4  # of a wild cell's distance from the median to the next cell's
_RARITY = 9  # a tail leaves such a gap once in e^9 times
_EXTREME = 4  # standard deviations


def _apart(ordered: Floats) -> int:
    """How many of the descending values stand apart at the top."""
    n, copies = len(ordered), int(np.count_nonzero(ordered == ordered[0]))
    # Many zeros may well be true, as for the untreated, so a warning leaves those to the user.
    if 1 < copies <= MOST_GAPS * n and ordered[0] != 0:
        span = ordered[copies] - ordered[-1]
        if ordered[0] - ordered[copies] > _CODE_GAP * span > 0:
            return copies
    most = max(n // 50, 2)
    tail = ordered[: most + max(n // 20, 10) + 1] - ordered[n // 2]
    if n < 30 or not tail[-1] > 0:
        return 0
    # If the tail falls as exp(-sqrt(x)), which is heavier than most, these are all alike.
    spacings = -np.diff(np.sqrt(tail)) * np.arange(1, len(tail))
    usual = spacings[most:].mean() or np.inf
    gaps = (spacings[:most] > _RARITY * usual) & (tail[:most] > _LEAST_RATIO * tail[1 : most + 1])
    return int(gaps.nonzero()[0].max(initial=-1)) + 1


def _may_be_wild(ordered: Floats) -> bool:
    """Whether a sorted column has gaps, or a big step far from its median. Most have neither."""
    low, high = np.split(np.abs(ordered - ordered[len(ordered) // 2]), [len(ordered) // 2])
    sides = [np.append(0, low[::-1]), high]
    far = min(side[-1] for side in sides) / 2
    steps = ((side[1:] > np.maximum(_LEAST_RATIO * side[:-1], far)).any() for side in sides)
    return bool(np.isnan(ordered[-1]) or any(steps))


def _suspects(values: Floats) -> Mask:
    suspects = np.zeros(values.shape, bool)
    for j, column in enumerate(np.ascontiguousarray(values.T)):
        if not _may_be_wild(ordered := np.sort(column)):
            continue
        ordered = ordered[~np.isnan(ordered)]
        for sign in (1, -1, 1):  # a code at one end can hide what lies at the other
            while len(ordered) and (count := _apart(descending := sign * ordered[::-sign])):
                suspects[:, j] |= sign * values[:, j] >= descending[count - 1]
                ordered = sign * descending[count:][::-sign]
    return suspects


def _followed(values: Floats, z: Floats, links: Floats, rows: Ints, j: int) -> bool:
    """Whether a column, correlated with j as in `links`, is extreme to match in these `rows`."""
    # The same code in a second column is no evidence.
    others = np.abs(np.median(np.where(values[rows] == values[rows[0], j], 0, z[rows]), axis=0))
    own, links = abs(z[rows[0], j]), np.abs(links)
    in_line = (links > 0) & (3 * others > links * own) & (3 * own > links * others)
    return bool((in_line & (others > _EXTREME)).any())


def wild_cells(values: Floats) -> Mask:
    """The cells of `values`, (N, d), to treat as missing."""
    wild = _suspects(values)
    if not wild.any():
        return wild
    # Robust standard scores, since the other columns may have heavy tails too.
    z = np.nan_to_num(values - np.nanmedian(np.where(wild, np.nan, values), axis=0))
    z /= 1.25 * np.mean(np.abs(z), axis=0, where=~wild & ~np.isnan(values)) + 1e-300
    calm = np.where(wild, 0, np.tanh(z))
    calm = (calm - calm.mean(axis=0)) / (calm.std(axis=0) + 1e-300)
    for j in np.flatnonzero(wild.any(axis=0)).tolist():
        links = calm[:, j] @ calm / len(z)
        links[np.abs(links) < 3 / np.sqrt(len(z))] = 0
        for value in np.unique(values[wild[:, j], j]):
            rows = np.flatnonzero(values[:, j] == value)
            wild[rows, j] = not _followed(values, z, links, rows, j)
    return wild


def without_wild_cells(table: Table) -> Table:
    """The table with its wild cells missing, and a note that names them."""
    wild = wild_cells(table.values)
    parts = []
    for j in np.flatnonzero(wild.any(axis=0)).tolist():
        rows = np.flatnonzero(wild[:, j])
        found = np.unique(table.values[rows, j], return_index=True, return_counts=True)
        for value, first, count in zip(*found, strict=True):
            where = counted(count, "cell") if count > 1 else f"row {rows[first] + 1}"
            parts.append(f"{value:.10g} in {table.names[j]!r} ({where})")
    if not parts:
        return table
    more = f" and {len(parts) - MOST_NAMED} more" if parts[MOST_NAMED:] else ""
    note = (
        "Treated as missing, since they lie far from the rest of their column and no other column "
        f"follows them: {', '.join(parts[:MOST_NAMED])}{more}."
    )
    return replace(table, values=np.where(wild, np.nan, table.values), notes=[*table.notes, note])
