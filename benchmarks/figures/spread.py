"""The paper's way to show repeats: the median, a thick quartile bar and a thin min-max bar."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .canvas import scale_axis, size_axis, span
from .style import in_legend_order, look_of


def five_numbers(runs: pd.DataFrame, by: str, measure: str) -> pd.DataFrame:
    """Minimum, quartiles and maximum over the successful fits, a row for each value of `by`."""
    good = runs[(runs["status"] == "ok") & runs[measure].notna()]
    groups = good[measure].astype(float).groupby(good[by])
    levels = {"low": 0.0, "q1": 0.25, "median": 0.5, "q3": 0.75, "high": 1.0}
    return pd.DataFrame({name: groups.quantile(level) for name, level in levels.items()})


def spread_caption(runs: pd.DataFrame, point: list[str], unit: str = "data sets") -> str:
    """Explain the bars; `point` names the columns that, with the method, make one point."""
    counts = runs.groupby(["method", *point], dropna=False).size()
    if counts.max() == 1:
        return "Each point is one fit."
    return f"Median of {span(counts)} {unit}; thick bar: quartiles; thin bar: minimum to maximum."


def offsets(count: int, width: float) -> list[float]:
    """Centres of `count` equal slots that fill `width` around zero."""
    return [width * ((place + 0.5) / count - 0.5) for place in range(count)]


def plot_against_size(ax: Axes, runs: pd.DataFrame, measure: str) -> None:
    """A line a method over d. The oracle knows the graph, so only its Distance says anything."""
    methods = [method for method in in_legend_order(runs["method"]) if method != "oracle"]
    shifts = dict(zip(methods, np.exp(offsets(len(methods), 0.3)), strict=True))
    for method, shift in shifts.items():
        look, own = look_of(method), runs[runs["method"] == method]
        if measure == "exact":
            # A failed fit is not an exact graph, so it stays in the denominator.
            own = own[(own["status"] != "ok") | own["shd"].notna()]
            middle = ((own["status"] == "ok") & (own["shd"] == 0)).groupby(own["d"]).mean()
        else:
            bars = five_numbers(own, "d", measure)
            middle = bars["median"]
        x = middle.index.to_numpy(float) * shift
        if measure != "exact":
            ax.vlines(x, bars["low"], bars["high"], color=look.colour, linewidth=0.6)
            ax.vlines(x, bars["q1"], bars["q3"], color=look.colour, linewidth=2.2)
        ax.plot(x, middle, color=look.colour, marker=look.marker, mec="white", mew=0.3, ms=4.5)
    if measure == "distance":
        oracle = five_numbers(runs[runs["method"] == "oracle"], "d", measure)["median"]
        marker = "_" if len(oracle) == 1 else ""
        # Shifted with the method that is read against it, or a slope would look like a gap.
        x = oracle.index.to_numpy(float) * shifts.get("sica", 1)
        ax.plot(x, oracle, "k--", linewidth=0.9, marker=marker, markersize=30)
    size_axis(ax, runs["d"])


def plot_grid(axes: np.ndarray, rows: dict[str, pd.DataFrame], measures: list[str]) -> None:
    """Fill a row of `axes` for each titled table; a measure has one scale in all the rows."""
    good = pd.concat(rows.values()).query("status == 'ok'").assign(exact=0.0)
    for row, (title, runs) in zip(axes, rows.items(), strict=True):
        for ax, measure in zip(row, measures, strict=True):
            plot_against_size(ax, runs, measure)
            drawn = good if measure == "distance" else good[good["method"] != "oracle"]
            scale_axis(ax, "y", measure, drawn[measure])
            ax.set_title(title)


def plot_sideways(ax: Axes, bars: pd.DataFrame, y: np.ndarray, method: str) -> None:
    """Draw each row of `five_numbers` horizontally, at its height in `y`."""
    look = look_of(method)
    ax.hlines(y, bars["low"], bars["high"], color=look.colour, linewidth=0.6)
    ax.hlines(y, bars["q1"], bars["q3"], color=look.colour, linewidth=2.2)
    edge = {"mew": 1.2} if method == "oracle" else {"mec": "white", "mew": 0.3}
    ax.plot(bars["median"], y, ls="", color=look.colour, marker=look.marker, ms=5, **edge)


def plot_methods(row: np.ndarray, runs: pd.DataFrame, measures: list[str]) -> None:
    """A panel a measure, in which each method has a named line of its own."""
    methods = in_legend_order(runs["method"])
    for ax, measure in zip(row, measures, strict=True):
        bars = five_numbers(runs, "method", measure)
        for place, method in enumerate(methods):
            if method in bars.index:
                plot_sideways(ax, bars.loc[[method]], np.array([place]), method)
        scale_axis(ax, "x", measure, pd.concat([bars["low"], bars["high"]]))
        name_lines(ax, [look_of(method).label for method in methods], shown=ax is row[0])


def name_lines(ax: Axes, names: list[str], *, shown: bool) -> None:
    """Turn the y axis into a list of names, the first at the top."""
    ax.set_yticks(range(len(names)), names)
    ax.tick_params(axis="y", length=0, labelleft=shown)
    ax.set_ylim(len(names) - 0.5, -0.5)
