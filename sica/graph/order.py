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
