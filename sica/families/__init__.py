"""The kinds of column, each with its likelihood. Each file makes one."""

from ..core.arrays import Floats
from .category import Category
from .family import Family, Fit, Predictors
from .measured import Measured
from .ordered import Ordered

__all__ = ["Category", "Family", "Fit", "Measured", "Ordered", "Predictors", "family_for"]

# A column of numbers gets the first of these that suits it.
FAMILIES: tuple[type[Family], ...] = (Ordered, Measured)


def family_for(values: Floats) -> type[Family]:
    """The family of a column with these `values`, none of them missing."""
    return next(family for family in FAMILIES if family.suits(values))
