"""An unordered category as a cause: one contrast for each level but one."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from .term import ColumnTerm, Rows


@dataclass(frozen=True, eq=False)
class Contrasts(ColumnTerm):
    """Feature i is `values[i, l]` where the source has the code `codes[l]`.

    Each has mean 0, so a level that the fit never saw gets the average effect.
    """

    codes: Floats
    values: Floats
    is_curved = False
    together = True

    def __post_init__(self) -> None:
        if self.values.shape[1:] != self.codes.shape:
            raise ValueError("a category has not one value for each level")

    def features(self, rows: Rows) -> Floats:
        cells = rows.cells(self.source)
        features = self.values @ (self.codes[:, None] == cells)
        return np.where(np.isnan(cells), np.nan, features)


def contrasts_of(column: Floats, others: Floats) -> tuple[Floats, Floats]:
    """A category's codes, and orthonormal contrasts, (levels - 1, levels), of them.

    Those along which the `others`, (d, N), differ most come first, as in discriminant analysis.
    The first then stands for the category wherever the search needs a single number.
    """
    codes, first, level, counts = np.unique(
        column, return_index=True, return_inverse=True, return_counts=True
    )
    root = np.sqrt(counts / len(column))
    # The complement of the constant, on the scale on which the levels' indicators are orthonormal.
    # It is taken with the levels in order of appearance, which their codes cannot change.
    order = np.argsort(first)
    contrasts = np.linalg.svd(root[None, order])[2][1:, np.argsort(order)]
    means = np.array([np.bincount(level, np.tanh(row)) / counts for row in others])
    differences = contrasts @ (means.reshape(-1, len(codes)) * root).T
    axes = np.linalg.eigh(differences @ differences.T)[1].T[::-1]
    return codes, axes @ contrasts / root
