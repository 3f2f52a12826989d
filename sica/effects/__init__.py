"""The average effect of one column on another, by adjustment for their common causes."""

from .answer import effect
from .result import Effect

__all__ = ["Effect", "effect"]
