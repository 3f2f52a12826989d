"""The leaderboard in one figure: a panel for each family of data, then rank and time."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..reporting.standings import family_scores, overall
from .canvas import PAGE_WIDTH, add_footnote, panels, scale_axis
from .spread import name_lines
from .style import OURS, look_of

_COLUMNS = 5
_CAPTION = (
    "Means with 95% bootstrap intervals over a family's data sets; a failed fit has an F1 of 0. "
    "Overall: means over the outside families scored by F1. Bold: this project's estimators. "
    "† Used in their development, as was the simulator, with other seeds. Hollow: confined to "
    "part of the family."
)


def leaderboard_figure(runs: pd.DataFrame, skipped: pd.DataFrame) -> Figure:
    scores = family_scores(runs, skipped)
    totals, families = overall(scores), scores.groupby("cell", sort=False)
    methods, count = list(totals.index), -(-(3 + families.ngroups) // _COLUMNS)
    size = (1.25 * PAGE_WIDTH, 0.5 + count * (0.65 + 0.135 * len(methods)))
    figure, axes = panels(count, _COLUMNS, size)
    free = iter(axes.flat)
    for column, measure in (("score", "f1"), ("rank", "Rank"), ("seconds", "seconds")):
        _points(ax := next(free), totals[column])
        if column == "rank":
            ax.set(xlim=(0.5, len(methods) + 0.5), xlabel="Mean rank")
            ax.set_xticks(range(1, len(methods) + 1, 1 + len(methods) // 7))
            ax.xaxis.grid(True)
        else:
            scale_axis(ax, "x", measure, totals[column])
        ax.set_title("Overall", fontweight="bold")
    for (cell, rows), ax in zip(families, free, strict=False):
        first, own = rows.iloc[0], rows.set_index("method").reindex(methods)
        colours = [look_of(method).colour for method in methods]
        ax.hlines(range(len(methods)), own["low"], own["high"], colours, linewidth=1)
        _points(ax, own["score"], hollow=own["ran"] < own["data_sets"])
        scale_axis(ax, "x", "f1", own["score"])
        ax.set_xlabel("F1" if first["measure"] == "f1" else "Share of edges forward")
        ax.set_title(f"{cell}{'†' if first['used_in_development'] else ''} ({first['data_sets']})")
    for ax in free:
        ax.set_axis_off()
    for place, ax in enumerate(axes.flat):
        name_lines(ax, [look_of(method).label for method in methods], shown=place % _COLUMNS == 0)
        for label, method in zip(ax.get_yticklabels(), methods, strict=False):
            label.set_fontweight("bold" if method in OURS else "normal")
    add_footnote(figure, runs, _CAPTION, fate="and are counted so")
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
