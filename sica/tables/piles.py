"""A pile of one value that stands apart from the rest of its column, as a code for a gap does."""

from collections.abc import Sequence
from dataclasses import dataclass
from shlex import quote

import numpy as np

from ..core.arrays import Floats

_FEWEST_CELLS, _LEAST_SHARE = 5, 0.005
# Ratings and small counts are all piles.
_FEWEST_OTHER_VALUES = 10
# The empty stretch beside the pile must be one that, on its far side, holds this many values. At
# a true floor, such as no rain, the values are densest right beside the pile.
_VALUES_IN_A_GAP = 6
_LEAST_GAP = 0.1  # of the other values' interquartile range


@dataclass(frozen=True)
class Pile:
    """`count` cells of a column hold `value`; the others lie from `low` to `high`."""

    column: int
    value: float
    count: int
    low: float
    high: float

    @property
    def code(self) -> str:
        """The value as one would type it."""
        return repr(self.value + 0.0).removesuffix(".0")


def find_piles(values: Floats) -> list[Pile]:
    """The piles in `values`, (N, d), which may have gaps."""
    piles = []
    for j, column in enumerate(values.T):
        column = column[~np.isnan(column)]
        for sign in (1, -1) if column.size else ():
            signed = sign * column
            lowest = signed.min()
            rest = signed[signed > lowest]
            count = len(column) - len(rest)
            if count >= max(_FEWEST_CELLS, _LEAST_SHARE * len(column)) and _is_apart(lowest, rest):
                low, high = np.sort([sign * rest.min(), sign * rest.max()]).tolist()
                piles.append(Pile(j, float(sign * lowest), count, low, high))
    return piles


def _is_apart(lowest: float, rest: Floats) -> bool:
    distinct = np.unique(rest)
    if len(distinct) < _FEWEST_OTHER_VALUES:
        return False
    gap = distinct[0] - lowest
    spread = np.ptp(np.quantile(rest, [0.25, 0.75]))
    return bool(gap >= max(distinct[_VALUES_IN_A_GAP] - distinct[0], _LEAST_GAP * spread))


def describe_piles(piles: Sequence[Pile], names: Sequence[str]) -> str:
    """The warning, with the options that treat the piles as missing."""
    found = "; ".join(
        f"{pile.count:,} cells of {names[pile.column]!r} are {pile.code}, while the others lie "
        f"from {pile.low:.4g} to {pile.high:.4g}"
        for pile in piles
    )
    options = " ".join(f"--missing {quote(f'{names[pile.column]}={pile.code}')}" for pile in piles)
    return (
        f"One value stands apart from the rest of its column: {found}. If it means that nothing "
        f"was measured, it can reverse edges: set those cells to NaN, or give {options}"
    )
