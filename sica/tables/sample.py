"""A table as estimators see it, which its units and the order of its columns cannot change."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints
from .frames import Table
from .validation import standardise


@dataclass(frozen=True)
class Sample:
    """Row i of `series`, (d, N), is the table's column `columns[i]`, standardised; NaN is a gap.

    `names` follow `series`. `mean` and `scale`, (d,), follow the table.
    """

    series: Floats
    names: list[str]
    columns: Ints
    mean: Floats
    scale: Floats

    @classmethod
    def of(cls, table: Table) -> "Sample":
        series, mean, scale = standardise(table.values)
        # The key is the mean absolute value. A faint tilt over the rows separates columns that
        # hold the same values, such as ranks.
        tilt = 1 + 1e-6 * np.sin(np.arange(series.shape[1]))
        keys = [np.fmax(np.abs(column), 0) @ tilt for column in series]
        columns = np.argsort(keys, kind="stable")
        return cls(series[columns], [table.names[j] for j in columns], columns, mean, scale)

    def in_table_terms(self, weights: Floats) -> Floats:
        """Matrices side by side, (d, m d), as a stack (m, d, d) in the table's order and units."""
        back = np.argsort(self.columns)
        stack = np.array(np.hsplit(weights, weights.shape[1] // len(weights)))
        return stack[:, back][:, :, back] * self.scale[:, None] / self.scale
