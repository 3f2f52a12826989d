"""Checks of a fitted model's assumptions, reported in plain words."""

from .finding import Finding
from .findings import diagnose

__all__ = ["Finding", "diagnose"]
