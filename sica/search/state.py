"""A causal order with each node's parents, kept up to date as nodes move."""

from collections.abc import Sequence

import numpy as np

from ..core.arrays import Ints, Mask
from .scorers import Choice, Parents, Scorer


class State:
    """`edges[j, k]` marks k as a parent of j; `watches[j, k]` as a parent or a wanted one.

    Only a node that passes, or is passed by, one that it watches needs scoring again.
    """

    def __init__(self, scorer: Scorer, order: Ints, starts: Sequence[Parents]) -> None:
        d = len(order)
        self.scorer = scorer
        self.edges, self.watches = np.zeros((d, d), bool), np.zeros((d, d), bool)
        self.choices: dict[int, Choice] = {}
        position = np.argsort(order)
        self.apply(
            order, {j: scorer.choose(j, position < position[j], starts[j]) for j in range(d)}
        )

    @property
    def cost(self) -> float:
        return sum(choice.cost for choice in self.choices.values())

    @property
    def parents(self) -> list[Parents]:
        return [self.choices[j].parents for j in range(len(self.order))]

    def apply(self, order: Ints, changes: dict[int, Choice]) -> None:
        self.order, self.position = order, np.argsort(order)
        self.choices |= changes
        for node, choice in changes.items():
            self.edges[node] = False
            self.edges[node, list(choice.parents)] = True
            self.watches[node] = self.edges[node]
            self.watches[node, choice.wanted] = True

    def earlier(self, node: int) -> Mask:
        return self.position < self.position[node]

    def ancestry(self, node: int) -> Mask:
        """`node` and all its ancestors."""
        found, stack = {node}, [node]
        while stack:
            new = set(self.choices[stack.pop()].parents) - found
            found |= new
            stack.extend(new)
        mask = np.zeros(len(self.order), bool)
        mask[list(found)] = True
        return mask
