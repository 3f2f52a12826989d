"""Checks of a fitted model's assumptions, reported in plain words."""

from .findings import Finding, diagnose

__all__ = ["Finding", "diagnose"]
