"""A term is a fitted transform: it makes a few features for any rows."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import ClassVar

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..tables.series import rows_before
from ..tables.table import Labels, Table


@dataclass(frozen=True)
class Source:
    """A column of the table, `lag` rows earlier."""

    column: int
    lag: int = 0


@dataclass(frozen=True, eq=False)
class Rows:
    """What terms read: `cells` gives a source's values in the table's units, NaN where missing.

    The other fields are those of a `Table`.
    """

    cells: Callable[[Source], Floats]
    count: int
    environments: Labels | None = None
    steps: Floats | None = None
    dates: np.ndarray | None = None
    groups: Ints | None = None

    @classmethod
    def of(cls, table: Table, columns: Floats | None = None) -> "Rows":
        """The table's rows, or the same rows with other `columns`, (d, N)."""
        depth = rows_before(table.values.T)
        values = table.values.T if columns is None else columns

        def cells(source: Source) -> Floats:
            earlier = np.roll(values[source.column], source.lag)
            return np.where(depth >= source.lag, earlier, np.nan)

        return cls(cells, len(depth), table.environments, table.steps, table.dates, table.groups)

    def in_environment(self, label: str) -> Mask:
        if self.environments is None or label not in self.environments.names:
            return np.zeros(self.count, bool)
        return np.asarray(self.environments.codes == self.environments.names.index(label))

    def take(self, at: Ints) -> "Rows":
        """Some of the rows, for terms with sources."""
        cells = cache(lambda source: self.cells(source)[at])
        return Rows(cells, len(at), self.environments and self.environments.take(at))

    def with_cells(self, source: Source, values: Floats) -> "Rows":
        return replace(self, cells=lambda each: values if each == source else self.cells(each))


class Term(ABC):
    """Subclasses are frozen dataclasses. They are saved by their class's name and their fields.

    A term with `sources` makes an edge from each, which is drawn as a curve if it `is_curved`. One
    without is context, such as a trend, and makes a note with its `name`.

    Each feature pays its own penalty, unless they come `together`. Context pays an edge's penalty
    for its first feature, and a `surcharge` in nats. A term is offered to all, or `only` one.

    The coefficients of a `local` term hold for the fitted rows alone, since other rows cannot be
    placed among those. There they are estimated again.
    """

    is_curved: ClassVar[bool] = True
    together: ClassVar[bool] = False
    local: ClassVar[bool] = False

    @abstractmethod
    def features(self, rows: Rows) -> Floats:
        """The features, (k, N), of about unit size; NaN where a source is missing."""

    @property
    def sources(self) -> tuple[Source, ...]:
        return ()

    @property
    def name(self) -> str:
        return ""

    @property
    def surcharge(self) -> float:
        return 0.0

    @property
    def only(self) -> int | None:
        return None

    def combine(self, coefficients: Floats, rows: Rows) -> Floats:
        """The features' sums, (K, N), with each of K rows of `coefficients`."""
        return coefficients @ self.features(rows)

    def filled(self, rows: Rows) -> Rows:
        """The rows with usual values for missing sources, if the other sources still act then."""
        return rows

    def adapted_to(self, rows: Rows) -> "Term":
        """The term whose coefficients are estimated on other `rows`."""
        return self


@dataclass(frozen=True, eq=False)
class ColumnTerm(Term):
    """A term in one `source`."""

    source: Source

    @property
    def sources(self) -> tuple[Source, ...]:
        return (self.source,)


def orthonormalise(features: Floats) -> tuple[Floats, Floats]:
    """Gram-Schmidt: the `centre`, (k,), and `mix` for which ``mix @ (features - centre)`` has
    uncorrelated rows of variance 1. A feature that those before it explain is left out.
    """
    centre = features.mean(axis=1)
    centred = features - centre[:, None]
    covariance = centred @ centred.T / features.shape[1]
    mix = np.zeros((0, len(features)))
    for row in np.eye(len(features)):
        rest = row - (mix @ covariance @ row) @ mix
        variance = rest @ covariance @ rest
        if variance > 1e-8:
            mix = np.vstack([mix, rest / np.sqrt(variance)])
    return centre, mix
