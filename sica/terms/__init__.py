"""The terms that an equation may hold. Each file makes one kind."""

from .term import ColumnTerm, Rows, Source, Term

__all__ = ["ColumnTerm", "Rows", "Source", "Term"]
