"""The kinds of column, each with its likelihood. Each file makes one."""

from .category import Category
from .count import Count
from .derived import Derived
from .family import Family, Fit, Predictors
from .measured import Measured
from .ordered import Ordered
from .piled import Piled
from .share import Share

__all__ = ["FAMILIES", "Category", "Derived", "Family", "Fit", "Measured", "Ordered", "Predictors"]

# By the name that users give. A column of numbers gets the first that suits it.
FAMILIES = {family.kind: family for family in (Ordered, Piled, Count, Share, Measured)}
