"""Figures of the speed benchmark."""

from dataclasses import replace
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .canvas import PAGE_WIDTH, add_footnote, panels, scale_axis, size_axis
from .style import in_legend_order, look_of

# A setting of an estimator keeps its colour and marker, and differs in fill and dashes.
_SETTINGS: dict[str, dict[str, Any]] = {
    "": {},
    "fixed_alpha": {"label": "alpha = 0.1", "markerfacecolor": "white", "linestyle": "--"},
    "no_restarts": {"label": "no restarts", "markerfacecolor": "white", "linestyle": "--"},
    "two_jobs": {"label": "2 jobs", "fillstyle": "left", "linestyle": ":"},
}


def _line_style(method: str) -> dict[str, Any]:
    family, _, setting = method.partition(":")
    look = look_of(family if setting in _SETTINGS else method)
    extra = dict(_SETTINGS.get(setting, {}))
    if extra:
        look = replace(look, label=f"{look.label}, {extra.pop('label')}")
    return {"color": look.colour, "marker": look.marker, "label": look.label, "ms": 5, **extra}


def _finish(figure: Figure, runs: pd.DataFrame, caption: str) -> None:
    lines = {line.get_label(): line for ax in figure.axes for line in ax.get_lines()}
    labels = [_line_style(method)["label"] for method in in_legend_order(runs["method"])]
    handles = [lines[label] for label in labels if label in lines]
    figure.legend(handles=handles, loc="outside upper center", ncols=4)
    data = "Means over each case's ER graphs, with d edges expected; one thread unless stated."
    add_footnote(figure, runs, f"{caption} {data}")


def _plot(ax: Axes, runs: pd.DataFrame, x: str, y: str, **overrides: Any) -> None:
    good = runs[runs["status"] == "ok"].dropna(subset=y).sort_values(x)
    for method in in_legend_order(good["method"]):
        own = good[good["method"] == method]
        ax.plot(own[x], own[y], **(_line_style(method) | overrides))
    scale_axis(ax, "y", y, good[y])


def accuracy_figure(runs: pd.DataFrame) -> Figure:
    """Accuracy against time, on the data set that the most methods were timed on."""
    d, n_samples = max(runs.groupby(["d", "n_samples"]), key=lambda g: (len(g[1]), g[0]))[0]
    runs = runs[(runs["d"] == d) & (runs["n_samples"] == n_samples)]
    figure, axes = panels(1, 2, (PAGE_WIDTH, 3.2))
    for ax, measure in zip(axes[0], ("distance", "shd"), strict=True):
        _plot(ax, runs, "seconds", measure, linestyle="", ms=7)
        scale_axis(ax, "x", "seconds", runs["seconds"])
    _finish(figure, runs, f"d = {d:g}, N = {n_samples:,.0f}; lower and further left is better.")
    return figure


def growth_figure(runs: pd.DataFrame) -> Figure:
    """Time and memory against d at the smallest N, and against N at the d run at the most N."""
    n_samples, d = runs["n_samples"].min(), runs.groupby("d")["n_samples"].nunique().idxmax()
    sweeps = [
        (runs[runs["n_samples"] == n_samples], "d", "variables, d", f"N = {n_samples:,.0f}"),
        (runs[runs["d"] == d], "n_samples", "rows, N", f"d = {d:g}"),
    ]
    figure, axes = panels(2, 2, (PAGE_WIDTH, 5.2))
    for column, (rows, size, name, title) in zip(axes.T, sweeps, strict=True):
        for ax, measure in zip(column, ("seconds", "peak_mb"), strict=True):
            _plot(ax, rows, size, measure)
            size_axis(ax, rows[size], f"Number of {name}")
        column[0].set_title(title)
    _finish(figure, runs, "Each method is drawn only at the sizes where it ran.")
    return figure
