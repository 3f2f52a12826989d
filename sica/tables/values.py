"""Columns that hold few values, such as yes/no columns and ratings."""

import numpy as np

from ..core.arrays import Floats, Ints

FEW_VALUES = 10


def has_few_values(column: Floats) -> bool:
    """In a very short column, few values only mean few rows."""
    most = min(FEW_VALUES, len(column) // 2)
    # The first cells settle it for most columns, without sorting them all.
    return all(len(np.unique(part)) <= most for part in (column[: 2 * most], column))


def levels_of(series: Floats) -> dict[int, Ints]:
    """For each row of `series`, (d, N), that has few values, the rank of each cell's value."""
    few = [j for j, column in enumerate(series) if has_few_values(column)]
    return {j: np.unique(series[j], return_inverse=True)[1] for j in few}


def rounding_step(column: Floats) -> float:
    """The usual distance from a cell to the next value, if most cells are tied, and else 0."""
    gaps = np.diff(np.sort(column))
    steps = gaps[gaps > 0]
    return float(np.median(steps)) if 0 < len(steps) < len(column) / 2 else 0.0
