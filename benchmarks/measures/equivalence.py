"""Markov equivalence classes. In every mask, [j, k] is an edge from k to j."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from sica.core.arrays import Mask


def has_loop(edges: Mask) -> bool:
    parts = connected_components(edges, connection="strong", return_labels=False)
    return bool(parts < len(edges) or edges.diagonal().any())


def compelled(dag: Mask) -> Mask:
    """The edges that point the same way throughout the DAG's equivalence class."""
    apart = ~(dag | dag.T | np.eye(len(dag), dtype=bool))
    fixed = np.zeros_like(dag)
    for child, parents in enumerate(dag):
        fixed[child, parents] = apart[np.ix_(parents, parents)].any(axis=1)

    def follows(j: int, k: int) -> bool:
        """Meek's first three rules, which are all that a DAG's colliders call for."""
        between = fixed[j] & ((dag[k] & ~fixed[k]) | (dag[:, k] & ~fixed[:, k]))
        return bool(
            (fixed[k] & apart[j]).any()
            or (fixed[j] & fixed[:, k]).any()
            or apart[np.ix_(between, between)].any()
        )

    while found := [(j, k) for j, k in np.argwhere(dag & ~fixed) if follows(j, k)]:
        fixed[tuple(np.transpose(found))] = True
    return fixed


def is_cpdag(directed: Mask, undirected: Mask) -> bool:
    """Whether these edges are exactly those of some equivalence class."""
    # In a CPDAG, maximum cardinality search directs the rest without adding a collider.
    dag, visited = directed.copy(), np.zeros(len(directed), dtype=bool)
    neighbours_visited = np.zeros(len(directed))
    for _ in directed:
        j = int(np.where(visited, -1, neighbours_visited).argmax())
        dag[j] |= undirected[j] & visited
        visited[j] = True
        neighbours_visited += undirected[j]
    return not has_loop(dag) and np.array_equal(compelled(dag), directed)
