"""One self-contained HTML page about a fitted model."""

from .page import render_report

__all__ = ["render_report"]
