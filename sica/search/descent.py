"""Local search: sweeping moves over the nodes until none helps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from ..core.arrays import Ints
from .moves import reselect, slide, tuck, turn
from .scorers import FullScorer, QuickScorer
from .state import State

_MOST_ROUNDS = 100

Advance = Callable[[], None]


@dataclass(frozen=True)
class Stages:
    """The parts of the search. The estimator runs them all; the ablation leaves one out."""

    slides: bool = True
    tucks: bool = True
    turns: bool = True
    restarts: bool = True
    polish: bool = True
    refit: bool = True
    caution: bool = True

    @property
    def jumps(self) -> list[Callable[..., bool]]:
        return [tuck] * self.tucks + [turn] * self.turns


def _descend(state: State, moves: Sequence[Callable[..., bool]], advance: Advance) -> State:
    idle = 0
    for move in list(moves) * _MOST_ROUNDS:
        applied = sum(move(state, node) for node in state.order.tolist())
        advance()
        idle = 0 if applied else idle + 1
        if idle == len(moves):
            break
    return state


def quick_search(scorer: QuickScorer, order: Ints, stages: Stages, advance: Advance) -> State:
    """Descend from `order` with every kind of move."""
    state = State(scorer, order, [()] * len(order))
    return _descend(state, [*[slide] * stages.slides, reselect, *stages.jumps], advance)


def polish(
    state: State, scorer: FullScorer, screen: QuickScorer, stages: Stages, advance: Advance
) -> State:
    """Go on from `state` under the full likelihood, with the moves that `screen` finds close."""
    moves = [partial(jump, screen=screen) for jump in stages.jumps]
    return _descend(State(scorer, state.order, state.parents), moves, advance)
