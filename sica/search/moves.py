"""Changes of a causal order. Each is tried on the state's trial copy, and kept only if it helps."""

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..core.compiled import inlined, lean
from .state import NOW, TRIAL, Layout, State, rechoose, settle
from .stepwise import NONE, PARENT, WANTED

# The last two keep the order, and choose a node's parents again: from none, or from its own.
SLIDE, TUCK, TURN, RESELECT, RESCORE = range(5)
NOTHING = 1e-3  # nats
# A move that has already added this many edges is given up: it will not win them back, and dense
# graphs are the slowest to score.
_CLUTTER = 12


@inlined
def _walk(state: State, node: int, step: int, most: int) -> tuple[float, int]:
    """Swap `node` past at `most` so many neighbours; return the least rise and its steps."""
    order, place, roles = state.layout.order[TRIAL], state.layout.place[TRIAL], state.layout.roles
    rise, added, best, best_steps = 0.0, 0.0, 0.0, 0
    for steps in range(1, most + 1):
        other = order[place[node] + step]
        early, late = (node, other) if step > 0 else (other, node)
        if state.precedes[late, early] or added > _CLUTTER:
            break
        place[node], place[other] = place[other], place[node]
        order[place[node]], order[place[other]] = node, other
        loses = roles[TRIAL, late, early] == PARENT
        for j in (late, early):
            if loses or (j == early and roles[TRIAL, early, late] == WANTED):
                # The walker keeps a factor of its own, which each step only updates.
                cost, edges = rechoose(state, j, state.factors[1 if j == node else 0])
                rise, added = rise + cost, added + edges
        if rise < best - NOTHING:
            best, best_steps, added = rise, steps, 0.0
    return best, best_steps


@inlined
def _slide(state: State, node: int) -> float:
    """Move `node` alone to its best place: look to both sides, then walk the better way again."""
    here, d = state.layout.place[NOW, node], len(state.precedes)
    best, way = 0.0, (1, 0)
    for leg in range(3):
        step, most = (-1, here) if leg == 0 else (1, d - 1 - here) if leg == 1 else way
        settle(state.layout, leg < 0)
        rise, steps = _walk(state, node, step, most)
        if rise < best:
            best, way = rise, (step, steps)
    return best


@lean
def lay_out(layout: Layout, precedes: Mask, move: int, node: int, other: int) -> bool:
    """Put a jump in the trial order and mark the nodes that it disturbs, unless it is impossible.

    A tuck brings the later node `other`, with its ancestors in between, in front of `node`. A turn
    makes `other` a root by reversing every path into it: along a path each single reversal can be
    uphill although the whole is downhill.
    """
    old, new, roles, moved = layout.place[NOW], layout.place[TRIAL], layout.roles, layout.touched
    d, first, count = len(moved), old[node] if move == TUCK else 0, 0
    moved[other] = True
    for at in range(old[other], first - (move == TURN), -1):
        j = layout.order[NOW, at]
        if moved[j]:
            count += 1
            for k in range(d):
                moved[k] |= (roles[NOW, j, k] == PARENT) & (old[k] >= first)
    if count < (3 if move == TURN else 1):
        return False
    if move == TUCK:
        if moved[node] and roles[NOW, other, node] != PARENT:
            return False
        moved[node] = False
    ahead, behind = 0, count
    for at in range(first, d):
        j = layout.order[NOW, at]
        if moved[j]:
            to, ahead = first + (count - 1 - ahead if move == TURN else ahead), ahead + 1
        else:
            to, behind = first + behind, behind + 1
        layout.order[TRIAL, to], new[j] = j, to
    for j in range(d):
        for k in range(d if moved[j] else 0):
            if old[k] < old[j] and new[j] < new[k]:
                if precedes[j, k]:
                    return False
                layout.disturbed[j] |= roles[NOW, j, k] != NONE
                layout.disturbed[k] |= roles[NOW, k, j] != NONE
    return True


@lean
def _attempt(state: State, move: int, pairs: Ints, below: float, rises: Floats) -> None:
    layout, d = state.layout, len(state.precedes)
    for i in range(len(pairs)):
        node, other, rise, added = pairs[i, 0], pairs[i, 1], 0.0, 0.0
        if move == SLIDE:
            rise = _slide(state, node)
        elif move >= RESELECT:
            layout.disturbed[node] = True
            for k in range(d if move == RESELECT else 0):
                layout.roles[TRIAL, node, k] = NONE
        elif not lay_out(layout, state.precedes, move, node, other):
            rise = np.inf
        for j in layout.order[TRIAL]:
            if layout.disturbed[j]:
                if added > _CLUTTER:
                    rise = np.inf
                if rise < np.inf:
                    cost, edges = rechoose(state, j, state.factors[0])
                    rise, added = rise + cost, added + edges
        rises[i] = rise
        settle(layout, rise < below)


def attempt(state: State, move: int, pairs: Ints, below: float = -NOTHING) -> Floats:
    """Try a `move` at each (node, other) of `pairs`, and keep those whose rise is `below` this."""
    rises = np.empty(len(pairs))
    _attempt(state, move, np.ascontiguousarray(pairs), below, rises)
    return rises


def candidates(state: State, move: int) -> Ints:
    """The (node, other) pairs to try: for a tuck, a child or a later column that the node wants."""
    order, roles = state.order, state.layout.roles[NOW]
    if move != TUCK:
        return np.column_stack([order, order])
    ordered = roles[order][:, order]
    return order[np.argwhere(np.triu((ordered == PARENT).T | (ordered == WANTED)))]
