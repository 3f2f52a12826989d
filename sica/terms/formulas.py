"""The formula of a derived column, in the table's units: a weighted sum, or a product of powers."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..tables.identities import Formula
from ..tables.table import Table
from .term import Rows, Source, Term


@dataclass(frozen=True, eq=False)
class FormulaTerm(Term):
    """A term in all the `parts`, each with one of the `weights` and a `usual` value."""

    parts: tuple[Source, ...]
    weights: Floats
    constant: float
    usual: Floats

    @property
    def sources(self) -> tuple[Source, ...]:
        return self.parts

    def cells(self, rows: Rows) -> Floats:
        return np.array([rows.cells(part) for part in self.parts])

    def filled(self, rows: Rows) -> Rows:
        for part, usual in zip(self.parts, self.usual, strict=True):
            rows = rows.with_cells(part, np.nan_to_num(rows.cells(part), nan=usual))
        return rows

    def slopes(self, rows: Rows) -> Floats:
        """The average slope in each part."""
        return self.weights


@dataclass(frozen=True, eq=False)
class Sum(FormulaTerm):
    is_curved = False

    def features(self, rows: Rows) -> Floats:
        return self.constant + self.weights[None] @ self.cells(rows)


@dataclass(frozen=True, eq=False)
class Product(FormulaTerm):
    """The `weights` are the powers. It is infinite where undefined, since NaN means missing."""

    def features(self, rows: Rows) -> Floats:
        cells = self.cells(rows)
        product = self._product(cells, self.weights)
        undefined = np.isnan(product) & ~np.isnan(cells).any(axis=0)
        return np.where(undefined, np.inf, product)[None]

    def slopes(self, rows: Rows) -> Floats:
        cells = self.cells(rows)
        cells = cells[:, ~np.isnan(cells).any(axis=0)]
        lowered = self.weights - np.eye(len(cells))
        derivatives = np.ma.masked_invalid([self._product(cells, each) for each in lowered])
        return self.weights * np.asarray(derivatives.mean(axis=1))

    def _product(self, cells: Floats, powers: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(self.constant * np.prod(cells ** powers[:, None], axis=0))


def formula_term(formula: Formula, table: Table) -> FormulaTerm:
    columns = [table.names.index(name) for name in formula.parts]
    cells = table.values[:, columns]
    if formula.is_product:  # a usual factor of 0 would hide all the others
        cells = np.where(cells == 0, np.nan, cells)
    kind = Product if formula.is_product else Sum
    parts = tuple(map(Source, columns))
    return kind(parts, np.array(formula.weights), formula.constant, np.nanmedian(cells, axis=0))
