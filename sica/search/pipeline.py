"""The stages of the order search, from a starting order to weights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Floats, Ints
from ..dag import causal_order
from .least_squares import project
from .moves import reselect, slide, tuck, turn
from .scorers import FullScorer, Problem, QuickScorer
from .state import State

_MOST_ROUNDS = 100

Move = Callable[[State, int], bool]


@dataclass(frozen=True)
class Stages:
    """The parts of the search. The estimator runs them all; the ablation leaves one out."""

    slides: bool = True
    tucks: bool = True
    turns: bool = True
    polish: bool = True
    refit: bool = True


def _descend(state: State, moves: Sequence[Move], advance: Callable[[], None]) -> None:
    """Sweep each move over the nodes until none helps; earlier moves get the first chance."""
    for _ in range(_MOST_ROUNDS):
        improved = False
        for move in moves:
            improved |= any([move(state, node) for node in state.order.tolist()])  # noqa: C419
            advance()
        if not improved:
            return


def search(
    problem: Problem, start: Ints, stages: Stages, advance: Callable[[], None] = lambda: None
) -> Floats:
    """Improve the order `start`, and return B, (d, d), in standardised units."""
    d = len(start)
    order = start[causal_order(problem.constraints.precedes[np.ix_(start, start)])]
    jumps = [tuck] * stages.tucks + [turn] * stages.turns
    quick, full = QuickScorer(problem), FullScorer(problem)
    state = State(quick, order, [()] * d)
    _descend(state, [*[slide] * stages.slides, reselect, *jumps], advance)
    if stages.polish:
        state = State(full, state.order, state.parents)
        _descend(state, [partial(jump, screen=quick) for jump in jumps], advance)
    search.last = state
    weights = np.zeros((d, d))
    for node, parents in enumerate(state.parents):
        weights[node, list(parents)] = (
            full.fit(node, parents).weights
            if stages.refit
            else project(problem.correlation, node, np.array(parents, dtype=np.int64))[0]
        )
    return weights
