"""An equation is a family, terms and their coefficients. The search fits it, and answers use it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Floats
from ..families import Category, Family, Predictors
from ..terms import Rows, Source, Term
from ..terms.interactions import Interaction

# Parents change the log of a noise's scale by at most this, or a few tied rows would outweigh all.
MOST_LOG_SCALE = 2.3


@dataclass(frozen=True, eq=False)
class Effect:
    """A `term` with its `coefficients`, (K, k), less an `offset`, (K,), that makes its mean 0.

    With an `environment`, it acts there alone. That environment's shift is the constant term.
    """

    term: Term
    coefficients: Floats
    offset: Floats
    environment: str = ""

    def at(self, rows: Rows) -> Floats:
        """The effect, (K, N), in these rows."""
        sums = self.term.combine(self.coefficients, rows) - self.offset[:, None]
        if self.environment:
            return np.where(rows.in_environment(self.environment), sums, 0)
        return sums


@dataclass(frozen=True, eq=False)
class Equation:
    """The effects on the `location` and on the log of the `scale` add up to the family's
    predictors. In the environments `constant_in`, the column has no noise.
    """

    family: Family
    location: tuple[Effect, ...] = ()
    scale: tuple[Effect, ...] = ()
    constant_in: tuple[str, ...] = ()

    @property
    def sources(self) -> list[Source]:
        """The column's parents."""
        sources = (source for effect in self.location for source in effect.term.sources)
        return list(dict.fromkeys(sources))

    @property
    def curved_sources(self) -> list[Source]:
        """The parents whose effect is no straight line. A category has no curves to draw."""
        curves = [each.term for each in self.location if each.term.is_curved]
        if isinstance(self.family, Category):
            return []
        return [source for term in curves for source in term.sources]

    @property
    def pairs(self) -> list[tuple[Source, Source]]:
        """The parents that interact."""
        products = (each.term for each in self.location if isinstance(each.term, Interaction))
        return list(dict.fromkeys((term.sources[0], term.sources[1]) for term in products))

    @property
    def context(self) -> list[str]:
        """The names of its trends, cycles and the like."""
        return list(dict.fromkeys(each.term.name for each in self.location if each.term.name))

    def without_context(self) -> "Equation":
        return replace(self, location=tuple(each for each in self.location if not each.term.name))

    def predictors(self, rows: Rows, average: bool = False) -> Predictors:
        """A missing source makes them NaN, unless it is to have its `average` effect."""
        location = total(self.location, rows, self.family.width, average)
        return Predictors(location, self.scale_at(rows, average))

    def scale_at(self, rows: Rows, average: bool = False) -> Floats:
        of_parents = [effect for effect in self.scale if effect.term.sources]
        of_others = [effect for effect in self.scale if not effect.term.sources]
        logs = total(of_parents, rows, 1, average).clip(-MOST_LOG_SCALE, MOST_LOG_SCALE)
        scale = np.exp(logs + total(of_others, rows, 1, average))[0]
        for label in self.constant_in:
            scale[rows.in_environment(label)] = 0
        return scale


def total(effects: Iterable[Effect], rows: Rows, width: int, average: bool) -> Floats:
    """The sum, (width, N), of the effects."""
    sums = np.zeros((width, rows.count))
    for effect in effects:
        values = effect.at(effect.term.filled(rows) if average else rows)
        sums += np.where(np.isnan(values), 0, values) if average else values
    return sums
