"""Figures of the experiments that are not in the paper: stress, Sachs and the ablation."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .canvas import PAGE_WIDTH, add_footnote, add_legend, panels, scale_axis
from .spread import five_numbers, name_lines, offsets, plot_methods, plot_sideways, spread_caption
from .style import MEASURE_LABELS, in_legend_order, look_of

GROUPS = ("reference", "density", "samples", "noise", "data", "broken")
_SACHS_TITLES = {"raw": "Raw values", "log": "Logarithms"}


def _by_cell(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return dict(list(runs.groupby(runs["cell"].fillna(""), sort=False)))


def stress_cells(runs: pd.DataFrame) -> pd.DataFrame:
    """The group and `assumptions_hold` of each cell, indexed by cell, in reading order."""
    cells = runs.drop_duplicates("cell").set_index("cell")
    rank = [GROUPS.index(group) if group in GROUPS else len(GROUPS) for group in cells["group"]]
    cells = cells.assign(rank=rank).sort_values("rank", kind="stable")
    return cells[["group", "assumptions_hold"]]


def stress_figure(runs: pd.DataFrame) -> Figure:
    """A band for each cell: every method's SHD and Distance, and the data's varsortability."""
    cells, methods = stress_cells(runs), in_legend_order(runs["method"])
    size = (PAGE_WIDTH, 1.5 + len(cells) * max(0.25, 0.052 * len(methods)))
    figure, axes = panels(1, 3, size, width_ratios=[3, 3, 1])
    good = runs[runs["status"] == "ok"]
    for ax, measure in zip(axes[0], ("shd", "distance"), strict=False):
        shown = [method for method in methods if method != "oracle" or measure == "distance"]
        for method, offset in zip(shown, offsets(len(shown), 0.86), strict=True):
            bars = five_numbers(runs[runs["method"] == method], "cell", measure)
            plot_sideways(ax, bars, cells.index.get_indexer(bars.index) + offset, method)
        scale_axis(ax, "x", measure, good.loc[good["method"].isin(shown), measure])

    sortability = good.groupby("cell")["varsortability"].median()
    axes[0, 2].barh(cells.index.get_indexer(sortability.index), sortability, 0.3, color="0.45")
    scale_axis(axes[0, 2], "x", "varsortability", sortability)
    axes[0, 2].set_xticks([0, 0.5, 1])

    names = [cell if holds else f"{cell} †" for cell, holds in cells["assumptions_hold"].items()]
    groups = cells["group"].to_numpy()
    for ax in axes[0]:
        name_lines(ax, names, shown=ax is axes[0, 0])
        ax.tick_params(axis="x", labeltop=True)
        for place in range(0, len(cells), 2):
            ax.axhspan(place - 0.5, place + 0.5, color="0.96", linewidth=0, zorder=0)
        for place in np.flatnonzero(groups[1:] != groups[:-1]):
            ax.axhline(place + 0.5, color="0.4", linewidth=0.5)
    add_legend(figure, methods, oracle_as_line=False)
    caption = (
        f"{spread_caption(runs, ['cell'])} † LiNGAM's assumptions do not hold. Varsortability is "
        "1 when variance grows along every causal path, and 0.5 when it says nothing of the order."
    )
    add_footnote(figure, runs, caption)
    return figure


def _sachs_bars(ax: Axes, runs: pd.DataFrame, methods: list[str], measure: str) -> None:
    values = five_numbers(runs, "method", measure)["median"].reindex(methods)
    form = "{:.2f}" if measure in ("fdr", "tpr") else "{:g}"
    labels = ["no result" if np.isnan(value) else form.format(value) for value in values]
    colours = [look_of(method).colour for method in methods]
    bars = ax.barh(range(len(methods)), values.fillna(0), 0.65, color=colours)
    backing = {"facecolor": "white", "linewidth": 0, "pad": 0.4}
    ax.bar_label(bars, labels, padding=2, fontsize=7, bbox=backing)
    if measure == "shd" and "empty" in methods:
        ax.axvline(values["empty"], color="0.3", linestyle="--", linewidth=0.8)


def sachs_figure(runs: pd.DataFrame) -> Figure:
    """Bars against the consensus graph, which has no weights and so no Distance."""
    methods, measures = in_legend_order(runs["method"]), ["shd", "fdr", "tpr", "n_found"]
    cells = _by_cell(runs)
    size = (PAGE_WIDTH, 0.4 + len(cells) * (0.7 + 0.2 * len(methods)))
    figure, axes = panels(len(cells), len(measures), size)
    for row, (cell, rows) in zip(axes, cells.items(), strict=True):
        for ax, measure in zip(row, measures, strict=True):
            _sachs_bars(ax, rows, methods, measure)
            top = max(1, runs[measure].fillna(0).max())
            ax.set(xlim=(0, 1.2 * top), xlabel=MEASURE_LABELS[measure])
            name_lines(ax, [look_of(method).label for method in methods], shown=ax is row[0])
        row[0].set_title(_SACHS_TITLES.get(cell, cell), loc="left", fontweight="bold")
    caption = "Protein-signalling data of Sachs et al. (2005), scored against the consensus graph."
    if "empty" in methods:
        caption += " Dashed: the SHD of a graph with no edges."
    add_footnote(figure, runs, caption)
    return figure


def ablation_figure(runs: pd.DataFrame) -> Figure:
    """A row of panels for each cell, with a line for each variant of the order search."""
    cells = _by_cell(runs)
    heights = [0.7 + 0.14 * rows["method"].nunique() for rows in cells.values()]
    figure, axes = panels(len(cells), 3, (PAGE_WIDTH, 0.4 + sum(heights)), height_ratios=heights)
    for row, (cell, rows) in zip(axes, cells.items(), strict=True):
        real = rows["chain_edges"].notna().any()
        accuracy = ["chain_edges", "backward_edges"] if real else ["shd", "distance"]
        plot_methods(row, rows, [*accuracy, "seconds"])
        row[0].set_title(cell, loc="left", fontweight="bold")
    add_footnote(figure, runs, spread_caption(runs, ["cell"]))
    return figure
