"""A fitted graph as a frozen value, with its tables and effects."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import solve_triangular

from ..core.arrays import Floats

# Imported on use: a plain fit should not wait for them.
if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


def strongest_first(weights: Floats) -> list[tuple[int, int]]:
    """The (source, target) pairs of a matrix oriented like B, by falling absolute weight."""
    targets, sources = np.nonzero(weights)
    ranking = np.argsort(-np.abs(weights[targets, sources]), kind="stable")
    return list(zip(sources[ranking].tolist(), targets[ranking].tolist(), strict=True))


@dataclass(frozen=True, eq=False, kw_only=True)
class Graph:
    """`weights` is B, (d, d), in the data's units, and `scale` each column's standard deviation.

    `order` lists the columns causes first. Fields are given by name, so that another kind of edge
    can be one more field with an empty default.
    """

    names: tuple[str, ...]
    weights: Floats
    scale: Floats
    order: tuple[int, ...]

    @property
    def strengths(self) -> Floats:
        """B, (d, d), with every column measured in its own standard deviations."""
        return self.weights * self.scale / self.scale[:, None]

    def residuals(self, columns: Floats) -> Floats:
        """The centred noises, (d, N), of the table's `columns`, (d, N)."""
        noises = columns - self.weights @ columns
        return noises - noises.mean(axis=1, keepdims=True)

    def edge_table(self) -> "pd.DataFrame":
        """One row an edge: `source`, `target`, and `weight` in the data's units.

        Rows are ranked by standardised weight, so a change of units does not reorder them.
        """
        import pandas as pd

        sources, targets = np.array(strongest_first(self.strengths), dtype=int).reshape(-1, 2).T
        names, weights = pd.Index(self.names), self.weights[targets, sources]
        return pd.DataFrame({"source": names[sources], "target": names[targets], "weight": weights})

    def to_networkx(self) -> "nx.DiGraph":
        """Every column as a node, and every edge from cause to effect with its `weight`."""
        import networkx as nx

        graph: nx.DiGraph = nx.DiGraph()
        graph.add_nodes_from(self.names)
        graph.add_weighted_edges_from(self.edge_table().itertuples(index=False))
        return graph

    def total_effects(self) -> "pd.DataFrame":
        """The effect of each source (column) on each target (row), summed over all paths.

        This is (I - B)^-1 - I. An entry is exactly 0 where no path leads from source to target.
        """
        import pandas as pd

        grid = np.ix_(self.order, self.order)
        direct, total = self.weights[grid], np.empty_like(self.weights)
        # Substitution keeps the zeros exact; a general inverse would leave rounding dust in them.
        total[grid] = solve_triangular(-direct, direct, lower=True, unit_diagonal=True)
        names = pd.Index(self.names)
        return pd.DataFrame(total, index=names.rename("target"), columns=names.rename("source"))
