"""Changes of a causal order. Each is applied only if it lowers the cost, and says if it did."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Ints, Mask
from .scorers import Choice, Scorer
from .state import State

_NOTHING = 1e-3  # nats
_DOUBT = 0.05  # nats a row by which a screen may misjudge one node


def reselect(state: State, node: int) -> bool:
    """Choose the parents of `node` again, both from its present ones and from none."""
    now = state.choices[node]
    trials = [state.scorer.choose(node, state.earlier(node), start) for start in {now.parents, ()}]
    best = min(trials, key=lambda choice: choice.cost)
    if best.cost > now.cost - _NOTHING:
        return False
    state.apply(state.order, {node: best})
    return True


def _passes(state: State, node: int, step: int) -> Iterator[tuple[int, float, dict[int, Choice]]]:
    """Walk `node` towards one end, yielding each place where the cost changes, with the changes."""
    scorer, position = state.scorer, state.position
    here, later = position[node], step > 0
    precedes = scorer.problem.constraints.precedes
    ahead = state.order[here + 1 :] if later else state.order[:here][::-1]
    blocked = np.flatnonzero((precedes[:, node] if later else precedes[node])[ahead])
    # Walking later, the node gains candidates and those that it passes lose one, or the reverse.
    disturbed = (state.edges if later else state.watches)[:, node].tolist()
    own = state.choices[node]
    matters = set(own.wanted.tolist() if later else own.parents)
    changes: dict[int, Choice] = {}
    delta = 0.0
    for steps, other in enumerate(ahead[: blocked[0] if blocked.size else None].tolist(), 1):
        if not (disturbed[other] or other in matters):
            continue
        place = here + step * steps
        if other in matters:
            earlier = position < place + later
            earlier[node] = False
            delta -= own.cost
            changes[node] = own = scorer.choose(node, earlier, own.parents)
            delta += own.cost
            matters = set(own.wanted.tolist() if later else own.parents)
        if disturbed[other]:
            earlier = position < place
            earlier[node] = not later
            changes[other] = scorer.choose(other, earlier, state.choices[other].parents)
            delta += changes[other].cost - state.choices[other].cost
        yield place, delta, changes


def slide(state: State, node: int) -> bool:
    """Move `node` alone to its best place."""
    best, found = -_NOTHING, None
    for step in (-1, 1):
        for place, delta, changes in _passes(state, node, step):
            if delta < best:
                best, found = delta - _NOTHING, (place, dict(changes))
    if found is None:
        return False
    state.apply(np.insert(state.order[state.order != node], found[0], node), found[1])
    return True


def _try_order(state: State, order: Ints, moved: Mask, screen: Scorer | None) -> bool:
    """Adopt `order`, in which only the `moved` nodes changed places with others, if it is better.

    A cheaper `screen` turns away the orders that are clearly worse.
    """
    problem = state.scorer.problem
    old, new = state.position, np.argsort(order)
    before = new[moved, None] < new
    if (problem.constraints.precedes[moved] & before).any():
        return False
    flipped = before != (old[moved, None] < old)
    disturbed = (flipped & state.watches[:, moved].T).any(axis=0)
    disturbed[moved] |= (flipped & state.watches[moved]).any(axis=1)
    starts = {j: state.choices[j].parents for j in np.flatnonzero(disturbed).tolist()}
    if screen is not None:
        quick = {j: screen.choose(j, new < new[j], start) for j, start in starts.items()}
        now = sum(screen.choose(j, old < old[j], start).cost for j, start in starts.items())
        margin = 2 * problem.price + _DOUBT * problem.series.shape[1] * np.sqrt(len(starts))
        if sum(choice.cost for choice in quick.values()) > now + margin:
            return False
    changes = {j: state.scorer.choose(j, new < new[j], start) for j, start in starts.items()}
    if sum(choice.cost - state.choices[j].cost for j, choice in changes.items()) > -_NOTHING:
        return False
    state.apply(order, changes)
    return True


def tuck(state: State, node: int, screen: Scorer | None = None) -> bool:
    """Bring a child or a wanted parent of `node` in front of it, with the ancestors in between."""
    improved = False
    for other in np.flatnonzero(state.edges[:, node] | state.watches[node]).tolist():
        place = state.position[node]
        if state.position[other] < place:
            continue
        ancestry = state.ancestry(other)
        if ancestry[node] and not state.edges[other, node]:
            continue
        moved = ancestry & (state.position > place)
        rest = state.order[place:]
        order = np.concatenate([state.order[:place], rest[moved[rest]], rest[~moved[rest]]])
        improved |= _try_order(state, order, moved, screen)
    return improved


def turn(state: State, node: int, screen: Scorer | None = None) -> bool:
    """Make `node` a root by turning round every path that leads to it.

    Along a path each single reversal can be uphill although the whole is downhill.
    """
    moved = state.ancestry(node)
    if moved.sum() < 3:
        return False
    inside = moved[state.order]
    order = np.concatenate([state.order[inside][::-1], state.order[~inside]])
    return _try_order(state, order, moved, screen)
