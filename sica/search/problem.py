"""What a search is given. A cost is in nats: the negative log-likelihood plus edges' prices."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..knowledge import Constraints
from ..tables.values import levels_of, rounding_steps
from .likelihood.shapes import Shapes, shapes_for


def edge_price(d: int, n: int) -> float:
    """BIC's price, raised so that the chance of any false edge among d^2 / 2 pairs stays small."""
    return float(np.log(n) + 3 * np.log(d)) / 2


@dataclass(frozen=True)
class Problem:
    """Standardised columns without gaps, (d, N), and what scoring them needs.

    `levels` holds the rank of each cell's value, (N,), for each column with few values. `filled`,
    (d, N), marks the cells that were drawn. The columns after the `present` ones are lagged copies:
    they can be parents, and the model says nothing of their noise.
    """

    series: Floats
    correlation: Floats
    constraints: Constraints
    shapes: Shapes
    price: float
    levels: dict[int, Ints]
    filled: Mask
    present: int

    @classmethod
    def of(cls, series: Floats, constraints: Constraints, filled: Mask | None = None) -> "Problem":
        """`constraints` concern the present columns; any lagged copy may be a parent of these."""
        (d, n), present = series.shape, len(constraints.allowed)
        if present < d:
            allowed, required, precedes = np.zeros((3, d, d), bool)
            allowed[:present], precedes[:present] = True, True
            now = np.s_[:present, :present]
            allowed[now], required[now] = constraints.allowed, constraints.required
            precedes[now] = constraints.precedes
            constraints = Constraints(allowed, required, precedes)
        return cls(
            series=series,
            correlation=series @ series.T / n,
            constraints=constraints,
            shapes=shapes_for(n),
            price=edge_price(d, n),
            levels=levels_of(series),
            filled=np.zeros((d, n), bool) if filled is None else filled,
            present=present,
        )

    def of_rows(self, rows: Ints) -> "Problem":
        """The same problem on these rows, at the same price a row."""
        series = self.series[:, rows] - self.series[:, rows].mean(axis=1, keepdims=True)
        series /= np.maximum(series.std(axis=1, keepdims=True), 1e-9)
        levels = {j: ranks[rows] for j, ranks in self.levels.items()}
        part = replace(self, levels=levels, filled=self.filled[:, rows])
        return replace(
            part.with_series(np.ascontiguousarray(series)),
            price=self.price * len(rows) / self.series.shape[1],
        )

    def with_series(self, series: Floats) -> "Problem":
        """The same problem for other values of the same cells."""
        return replace(self, series=series, correlation=series @ series.T / series.shape[1])

    @cached_property
    def tolls(self) -> Floats:
        """Each edge's multiple of the price, (d, d): 0 if required and infinite if forbidden.

        Filled cells pass for evidence and are none. An edge pays for the variance that they add to
        its weight: 1 / share for the rows that are missing, and 1 - share for the draws.
        """
        observed = 1 - np.count_nonzero(self.filled, axis=1) / self.filled.shape[1]
        share = np.outer(observed, observed)
        tolls = np.where(self.constraints.allowed, 1 / share + 1 - share, np.inf)
        return np.where(self.constraints.required, 0.0, tolls)

    @cached_property
    def steps(self) -> Floats:
        """The usual distance between each column's neighbouring values, (d,); 0 without ties."""
        return rounding_steps(self.series)
