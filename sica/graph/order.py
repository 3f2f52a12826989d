"""Causal orders of a pattern of edges, (d, d), oriented like B."""

import heapq

import numpy as np

from ..core.arrays import Mask


def causal_order(edges: Mask) -> list[int]:
    """Order the nodes causes first, else by index; nodes on or below a cycle are left out."""
    waiting = edges.sum(axis=1)
    ready = np.flatnonzero(waiting == 0).tolist()
    order = []
    while ready:
        order.append(heapq.heappop(ready))
        for child in np.flatnonzero(edges[:, order[-1]]).tolist():
            waiting[child] -= 1
            if waiting[child] == 0:
                heapq.heappush(ready, child)
    return order


def is_acyclic(edges: Mask) -> bool:
    return len(causal_order(edges)) == len(edges)


def reaches(edges: Mask) -> Mask:
    """Entry [j, k] says that k is j, or that a path leads from k to j."""
    reach = edges | np.eye(len(edges), dtype=bool)
    for middle in range(len(edges)):
        reach[reach[:, middle]] |= reach[middle]
    return reach


def order_with_loops(edges: Mask) -> list[int]:
    """A causal order in which the nodes of each loop stand together."""
    order = causal_order(edges)
    if len(order) == len(edges):
        return order
    reach = reaches(edges)
    loop = (reach & reach.T).argmax(axis=1)
    return np.lexsort((loop, reach.sum(axis=1))).tolist()
