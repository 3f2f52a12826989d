"""The terms that an equation may hold. Each file makes one kind."""

from .term import Rows, Source, Term

__all__ = ["Rows", "Source", "Term"]
