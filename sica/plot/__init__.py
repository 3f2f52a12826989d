"""Figures of a graph. Each draws on `ax`, or on a new figure, and returns the axes."""

from .figures import plot_cv_path, plot_graph, plot_heatmap

__all__ = ["plot_cv_path", "plot_graph", "plot_heatmap"]
