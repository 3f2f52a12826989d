"""The fitted model as one equation a column, and what follows from it."""

from .changes import Change
from .equation import Effect, Equation

__all__ = ["Change", "Effect", "Equation"]
