"""What an estimator produces, and all tables, checks, pictures and files are made from."""

from .value import Graph, strongest_first

__all__ = ["Graph", "strongest_first"]
