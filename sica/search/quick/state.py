"""A causal order with each node's parents, and a trial copy of both that a move may change."""

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Mask
from ...core.compiled import inlined, lean
from ..problem import Problem
from .entropy import Rows, entropy
from .stepwise import NONE, PARENT, Factor, stepwise

NOW, TRIAL = 0, 1


class Layout(NamedTuple):
    """Each array holds the state `NOW` and on `TRIAL`, which are equal between moves.

    `order` lists the nodes and `place` is its inverse. `roles[., j, k]` is the role of k for j.
    Only a node that passes, or is passed by, one with a role for it is `disturbed` and needs
    scoring again; `touched` marks those that the trial has scored. `parents` counts each node's.
    """

    order: Ints
    place: Ints
    roles: Any
    cost: Floats
    parents: Floats
    touched: Mask
    disturbed: Mask


class Memory(NamedTuple):
    """Losses by a hash of the node and its parents: the sum of their random `marks`, (2, d)."""

    marks: Ints
    keys: Ints
    losses: Floats


class State(NamedTuple):
    """All that the compiled moves read and write. One thread uses it at a time."""

    layout: Layout
    rows: Rows
    correlation: Floats
    tolls: Floats
    precedes: Mask
    price: float
    factors: tuple[Factor, Factor]
    memory: Memory

    @classmethod
    def of(cls, problem: Problem, order: Ints) -> "State":
        """The nodes in `order`, without parents and not yet scored."""
        d = len(order)
        layout = Layout(
            order=np.array([order] * 2),
            place=np.array([np.argsort(order)] * 2),
            roles=np.zeros((2, d, d), np.int8),
            cost=np.zeros((2, d)),
            parents=np.zeros((2, d)),
            touched=np.zeros(d, bool),
            disturbed=np.zeros(d, bool),
        )
        marks = np.random.default_rng(0).integers(2**62, size=(2, d))
        # Arrays in another memory order would have the kernels compiled again.
        return cls(
            layout,
            Rows.of(problem),
            np.ascontiguousarray(problem.correlation),
            np.ascontiguousarray(problem.tolls),
            np.ascontiguousarray(problem.constraints.precedes),
            float(problem.price),
            (Factor.empty(d), Factor.empty(d)),
            Memory(marks, np.zeros(512 * d, int), np.zeros(512 * d)),
        )

    @property
    def order(self) -> Ints:
        return self.layout.order[NOW].copy()

    @property
    def edges(self) -> Mask:
        return self.layout.roles[NOW] == PARENT

    @property
    def cost(self) -> float:
        return float(self.layout.cost[NOW].sum())


@inlined
def rechoose(state: State, node: int, factor: Factor, afresh: bool) -> tuple[float, float]:
    """Choose the parents of `node` in the trial order; return the rise in cost and in parents."""
    layout, memory, n = state.layout, state.memory, len(state.rows.values)
    roles, tolls = layout.roles[TRIAL, node], state.tolls[node]
    for k in range(len(roles) if afresh else 0):
        roles[k] = PARENT if tolls[k] == 0 else NONE
    # With more parents than half the rows, any column could be explained away.
    stepwise(
        factor, state.correlation, node, roles, layout.place[TRIAL], tolls, state.price / n, n // 2
    )
    key, cost = memory.marks[0, node], 0.0
    for a in range(factor.head[1]):
        key ^= memory.marks[1, factor.parents[a]]
        cost += state.price * tolls[factor.parents[a]]
    slot = key % len(memory.keys)
    if memory.keys[slot] != key:
        memory.keys[slot], memory.losses[slot] = key, entropy(state.rows, node, factor)
    cost += memory.losses[slot]
    rises = cost - layout.cost[TRIAL, node], factor.head[1] - layout.parents[TRIAL, node]
    layout.cost[TRIAL, node], layout.parents[TRIAL, node] = cost, factor.head[1]
    layout.touched[node], layout.disturbed[node] = True, False
    return rises


@lean
def settle(layout: Layout, keep: bool) -> None:
    """End a trial: keep it, or go back."""
    source, target = (TRIAL, NOW) if keep else (NOW, TRIAL)
    for j in range(len(layout.touched)):
        layout.order[target, j] = layout.order[source, j]
        layout.place[target, j] = layout.place[source, j]
        layout.disturbed[j] = False
    for j in range(len(layout.touched)):
        if layout.touched[j]:
            layout.touched[j] = False
            layout.cost[target, j] = layout.cost[source, j]
            layout.parents[target, j] = layout.parents[source, j]
            for k in range(len(layout.touched)):
                layout.roles[target, j, k] = layout.roles[source, j, k]
