"""A fitted graph as a table, a networkx graph, or a matrix of total effects."""

from typing import TYPE_CHECKING

import networkx as nx
import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from sklearn.utils.validation import check_is_fitted

from .arrays import Floats

if TYPE_CHECKING:
    from .base import BaseLiNGAM


def standardised_weights(model: "BaseLiNGAM") -> Floats:
    """B, (d, d), with every column measured in its own standard deviations."""
    check_is_fitted(model)
    return model.adjacency_matrix_ * model.scale_ / model.scale_[:, None]


def strongest_first(weights: Floats) -> list[tuple[int, int]]:
    """The (source, target) pairs of a matrix oriented like B, by falling absolute weight."""
    targets, sources = np.nonzero(weights)
    ranking = np.argsort(-np.abs(weights[targets, sources]), kind="stable")
    return list(zip(sources[ranking].tolist(), targets[ranking].tolist(), strict=True))


def edge_table(model: "BaseLiNGAM") -> pd.DataFrame:
    """One row an edge: `source`, `target`, and `weight` in the data's units.

    Rows are ranked by standardised weight, so a change of units does not reorder them.
    """
    edges = strongest_first(standardised_weights(model))
    sources, targets = np.array(edges, dtype=int).reshape(-1, 2).T
    names = pd.Index(model.column_names_)
    return pd.DataFrame(
        {
            "source": names[sources],
            "target": names[targets],
            "weight": model.adjacency_matrix_[targets, sources],
        }
    )


def to_networkx(model: "BaseLiNGAM") -> nx.DiGraph:
    """Every column as a node, and every edge from cause to effect with its `weight`."""
    edges = edge_table(model)
    graph: nx.DiGraph = nx.DiGraph()
    graph.add_nodes_from(model.column_names_)
    graph.add_weighted_edges_from(edges.itertuples(index=False))
    return graph


def total_effects(model: "BaseLiNGAM") -> pd.DataFrame:
    """The effect of each source (column) on each target (row), summed over all paths.

    This is (I - B)^-1 - I. An entry is exactly 0 where no path leads from source to target.
    """
    check_is_fitted(model)
    grid = np.ix_(model.causal_order_, model.causal_order_)
    direct = model.adjacency_matrix_[grid]
    total = np.empty_like(direct)
    # Substitution keeps the zeros exact; a general inverse would leave rounding dust in them.
    total[grid] = solve_triangular(-direct, direct, lower=True, unit_diagonal=True)
    names = model.column_names_
    return pd.DataFrame(
        total, index=pd.Index(names, name="target"), columns=pd.Index(names, name="source")
    )
