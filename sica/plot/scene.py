"""A graph as plain nodes and edges: earlier rows and hidden causes become nodes of their own."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..core.arrays import Floats
from ..graph import Graph, strongest_first
from ..graph.order import reaches
from .layers import Edge

Kind = Literal["column", "past", "hidden"]


@dataclass(frozen=True, eq=False)
class Scene:
    """Node k + l d is column k, l rows earlier, as in `Graph.stacked`; hidden causes come last.

    `strengths`, (d, (lags + 1) d), holds the standardised weights. `edges` are those with a
    weight, strongest first, and `hidden` those that leave a hidden cause, which have none.
    """

    labels: list[str]
    kinds: list[Kind]
    strengths: Floats
    edges: list[Edge]
    hidden: list[Edge]
    in_loops: frozenset[Edge]


def scene_of(graph: Graph) -> Scene:
    d, lags = len(graph.names), len(graph.lagged)
    past = [f"{name} (t\N{MINUS SIGN}{lag + 1})" for lag in range(lags) for name in graph.names]
    causes = [f"hidden {i + 1}" for i in range(len(graph.hidden))]
    counts: dict[Kind, int] = {"column": d, "past": len(past), "hidden": len(causes)}
    strengths = graph.stacked * np.tile(graph.scale, lags + 1) / graph.scale[:, None]
    edges = graph.weights != 0
    return Scene(
        labels=[*graph.names, *past, *causes],
        kinds=[kind for kind, count in counts.items() for _ in range(count)],
        strengths=strengths,
        edges=strongest_first(strengths),
        hidden=[(i, j) for i, group in enumerate(graph.hidden, d + len(past)) for j in group],
        in_loops=frozenset(strongest_first(1.0 * (edges & reaches(edges).T))),
    )
