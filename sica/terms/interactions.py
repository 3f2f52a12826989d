"""An interaction of two parents: a product, or a slope that differs between levels."""

from dataclasses import dataclass

from ..core.arrays import Floats
from .term import Rows, Source, Term


@dataclass(frozen=True, eq=False)
class Interaction(Term):
    """Each feature of the `first` term times each of the `second`, for the column `target`.

    Both are centred, so the lines beside it keep the average slopes.
    """

    first: Term
    second: Term
    target: int
    is_curved = False

    @property
    def sources(self) -> tuple[Source, ...]:
        return self.first.sources + self.second.sources

    @property
    def only(self) -> int:
        return self.target

    def features(self, rows: Rows) -> Floats:
        products = self.first.features(rows)[:, None] * self.second.features(rows)
        return products.reshape(-1, rows.count)
