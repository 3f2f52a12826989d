"""The heatmap, the layered graph and the cross-validation path, drawn with matplotlib."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import BoxStyle, FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path

from ..core.arrays import Floats
from ..graph import Graph, strongest_first
from .labels import shorten, text_width
from .layout import FONT_SIZE, lay_out, stroke_width
from .style import COLOUR_MAP, NEGATIVE, POSITIVE, literal_text

LARGEST_INCHES = 40.0
MOST_TICKS = 120


def _new_axes(width: float, height: float) -> Axes:
    from matplotlib import pyplot  # picks a window system, which a caller's own axes do not need

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def _size_in_points(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def plot_heatmap(graph: Graph, ax: Axes | None = None) -> Axes:
    """Standardised weights, causes across and effects down; red is positive and blue negative."""
    weights = graph.strengths
    ticks = range(0, len(weights), -(-len(weights) // MOST_TICKS))
    labels = [shorten(graph.names[j], 16) for j in ticks]
    if ax is None:
        side = 3 + 0.12 * len(ticks) + 0.11 * max(map(text_width, labels))
        ax = _new_axes(side + 1, side)
    limit = np.abs(weights).max() or 1.0
    image = ax.imshow(weights, cmap=COLOUR_MAP, vmin=-limit, vmax=limit, interpolation="nearest")
    text = literal_text(labels) | {"fontsize": min(10, 0.8 * min(_size_in_points(ax)) / len(ticks))}
    ax.set_xticks(ticks, labels, rotation=90, **text)
    ax.set_yticks(ticks, labels, **text)
    ax.set(xlabel="Cause", ylabel="Effect")
    ax.figure.colorbar(image, ax=ax, shrink=0.7, label="Standardised weight")
    return ax


def plot_graph(graph: Graph, ax: Axes | None = None) -> Axes:
    """The graph in causal layers; red edges are positive, blue negative, thick ones strong."""
    weights = graph.strengths
    layout = lay_out(graph.names, range(len(weights)), strongest_first(weights))
    if ax is None:
        ax = _new_axes(*layout.size * min(1 / 80, LARGEST_INCHES / layout.size.max()))
        ax.set_position((0, 0, 1, 1))
    zoom = min(_size_in_points(ax) / layout.size)  # text and lines are sized in points
    for (source, target), arrow in layout.arrows.items():
        weight = weights[target, source]
        colour = POSITIVE if weight > 0 else NEGATIVE
        path = Path(arrow.curve, [Path.MOVETO] + [Path.CURVE4] * (len(arrow.curve) - 1))
        ax.add_artist(PathPatch(path, fill=False, color=colour, lw=zoom * stroke_width(weight)))
        ax.add_artist(Polygon(arrow.head, color=colour, lw=0))
    text = literal_text(line for box in layout.boxes.values() for line in box.lines)
    text |= {"ha": "center", "va": "center", "fontsize": zoom * FONT_SIZE}
    rounded = BoxStyle("round", pad=0, rounding_size=5)
    for box in layout.boxes.values():
        (x, y), (width, height) = box.centre, box.size
        corner = (x - width / 2, y - height / 2)
        ax.add_artist(FancyBboxPatch(corner, width, height, rounded, fc="0.96", ec="0.4", lw=zoom))
        ax.text(x, y, "\n".join(box.lines), **text)
    ax.set(xlim=(0, layout.size[0]), ylim=(layout.size[1], 0), aspect="equal")
    ax.set_axis_off()
    return ax


def plot_cv_path(
    alphas: Floats, scores: Floats, chosen: float, used: float, ax: Axes | None = None
) -> Axes:
    """Each fold's held-out log-likelihood against alpha, with the alpha chosen and the one used."""
    if ax is None:
        ax = _new_axes(6.4, 4.2)
    # Folds differ in level far more than along the path, so each is shown against its own best.
    losses = scores - scores.max(axis=1, keepdims=True)
    ax.plot(alphas, losses.T, color="0.75", lw=0.8)[0].set_label("Folds")
    ax.plot(alphas, losses.mean(axis=0), color="black", lw=1.8, label="Mean")
    best = alphas[scores.argmax(axis=1)]
    ax.plot(best, np.zeros(len(best)), "v", color=NEGATIVE, ms=5, label="Best of each fold")
    ax.axvline(chosen, color=NEGATIVE, label=f"Their median: {chosen:.3g}")
    if used != chosen:
        ax.axvline(used, color=POSITIVE, ls="--", label=f"Raised to: {used:.3g}")
    ax.set(xscale="log", xlabel="alpha", ylabel="Held-out log-likelihood, less the fold's best")
    ax.legend(framealpha=0.9)
    return ax
