"""A figure for each part of the leaderboard: score, rank and time, then a panel for each family."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..figures.canvas import PAGE_WIDTH, add_footnote, panels, scale_axis
from ..figures.spread import name_lines
from ..figures.style import look_of
from .standings import FIRST_PART, family_scores, marked, overall

_COLUMNS = 4
_CAPTION = (
    "Means with 95% bootstrap intervals over a family's data sets; a failed fit has an F1 of 0. "
    "Overall: means over the outside families scored by F1, each source once. Bold: this project's "
    "estimators. Hollow: confined to part of the family."
)
_DEVELOPED = " † Used in our development, as was the simulator, with other seeds."
_ASSUMED = " ‡ The true graph is assumed, not known from an experiment or a simulation."
_TOTALS = {"score": "f1", "skeleton": "skeleton_f1", "rank": "Rank", "seconds": "seconds"}
_TOLD = {"targets": ", told the targets", "nothing": ", pooled rows"}
_MEASURES = {
    "f1": "F1",
    "pair_f1": "F1 of pairs, any lag",
    "forward_share": "Share of edges forward",
}


def figure_name(experiment: str, part: str) -> str:
    return experiment if part == FIRST_PART else f"{experiment}_{part}"


def leaderboard_figures(
    experiment: str, runs: pd.DataFrame, skipped: pd.DataFrame
) -> Iterator[tuple[str, Figure]]:
    for part, scores in family_scores(runs, skipped).groupby("part", sort=False):
        own = runs[runs["cell"].fillna("all").isin(scores["cell"])]
        yield figure_name(experiment, part), _figure(scores, own)


def _figure(scores: pd.DataFrame, runs: pd.DataFrame) -> Figure:
    totals, families = overall(scores), scores.groupby("cell", sort=False)
    methods, n_panels = list(totals.index), len(_TOTALS) + families.ngroups
    count = math.ceil(n_panels / _COLUMNS)
    across = math.ceil(n_panels / count)
    size = (1.25 * PAGE_WIDTH, 0.5 + count * (0.65 + 0.135 * max(len(methods), 6)))
    figure, axes = panels(count, across, size)
    free = iter(axes.flat)
    for column, measure in _TOTALS.items():
        _points(ax := next(free), totals[column])
        if column == "rank":
            ax.set(xlim=(0.5, len(methods) + 0.5), xlabel="Mean rank")
            ax.set_xticks(range(1, len(methods) + 1, 1 + len(methods) // 7))
            ax.xaxis.grid(True)
        else:
            scale_axis(ax, "x", measure, totals[column])
        ax.set_title("Overall", fontweight="bold")
    for (_, rows), ax in zip(families, free, strict=False):
        first, own = rows.iloc[0], rows.set_index("method").reindex(methods)
        colours = [look_of(method).colour for method in methods]
        ax.hlines(range(len(methods)), own["low"], own["high"], colours, linewidth=1)
        _points(ax, own["score"], hollow=own["ran"] < own["data_sets"])
        scale_axis(ax, "x", "f1", own["score"])
        ax.set_xlabel(_MEASURES[first["measure"]])
        ax.set_title(f"{marked(first)} ({first['data_sets']})")
    for ax in free:
        ax.set_axis_off()
    told = scores.groupby("method")["told"].first()
    names = [look_of(method).label + _TOLD.get(told[method], "") for method in methods]
    for place, ax in enumerate(axes.flat):
        name_lines(ax, names, shown=place % across == 0)
        for label, method in zip(ax.get_yticklabels(), methods, strict=False):
            label.set_fontweight("bold" if look_of(method).ours else "normal")
    caption = _CAPTION + _DEVELOPED * bool(scores["used_in_development"].any())
    caption += _ASSUMED * bool(scores["assumed_truth"].any())
    add_footnote(figure, runs, caption, fate="and are counted so")
    return figure


def _points(ax: Axes, values: pd.Series, hollow: pd.Series | None = None) -> None:
    """One for each method of the index, or a note where it has no value."""
    for place, (method, value) in enumerate(values.items()):
        colour = look_of(str(method)).colour
        ax.axhline(place, color="0.93", linewidth=0.5, zorder=0)
        if np.isnan(value):
            across = ax.get_yaxis_transform()
            ax.text(0.04, place, "no score", transform=across, va="center", size=6, color="0.5")
        else:
            fill = "white" if hollow is not None and hollow[method] else colour
            ax.plot(value, place, "o", color=colour, markerfacecolor=fill)
