"""The stages of the order search, from a starting order to weights."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Floats, Ints
from ..graph.order import causal_order
from ..tables.validation import standardise
from .descent import Advance, Stages, polish, quick_search
from .least_squares import project
from .misfit import misfit
from .scorers import FullScorer, Problem, QuickScorer
from .shapes import smooth_shapes
from .state import State
from .ties import spread_ties

_MOST_STARTS = 4
_SAME = 1.0  # nats within which two searches count as having found the same graph
# Prices of an edge in nats a row: they ask it to explain 18% and 10% of what is left of a variance.
_BACKBONE_PRICE = 0.1
_MOST_SURCHARGE = 0.05


@dataclass(frozen=True)
class Found:
    """The best DAG's `weights`, in standardised units, and the `problem` that it solves.

    If the data fit the model only roughly, `first` is what the search found before it knew.
    """

    problem: Problem
    weights: Floats
    first: "Found | None" = None

    @property
    def cautious(self) -> bool:
        return self.first is not None

    @property
    def plain(self) -> "Found":
        return self.first or self


def _best_of_starts(
    problem: Problem, start: Ints, stages: Stages, rng: np.random.RandomState, advance: Advance
) -> tuple[State, FullScorer]:
    """Search from `start`, then from random orders until the best result has come up twice."""
    quick, full = QuickScorer(problem), FullScorer(problem)
    found: list[State] = []
    for _ in range(_MOST_STARTS if stages.restarts else 1):
        order = start[causal_order(problem.constraints.precedes[np.ix_(start, start)])]
        state = quick_search(quick, order, stages, advance)
        found.append(polish(state, full, quick, stages, advance) if stages.polish else state)
        found.sort(key=lambda state: state.cost)
        if len(found) > 1 and found[1].cost - found[0].cost < _SAME:
            break
        start = rng.permutation(len(start))
    return found[0], full


def _blunt_problem(problem: Problem, residuals: Floats, rng: np.random.RandomState) -> Problem:
    """The problem with its ties spread, smooth densities only, and a price few edges can pay."""
    series = standardise(spread_ties(problem.series, rng).T)[0]
    # One light-tailed noise may pass for Gaussian and leave the graph identified; two may not.
    light = sum(np.mean(r**4) < 2.7 * np.mean(r**2) ** 2 for r in residuals)
    n = problem.series.shape[1]
    price = max(_BACKBONE_PRICE, problem.price / n) * series.shape[1]
    blunt = Problem.of(series, problem.constraints)
    return replace(blunt, shapes=smooth_shapes(bool(light > 1)), price=price)


def _weights(state: State, full: FullScorer, refit: bool) -> Floats:
    weights = np.zeros(state.edges.shape)
    for node, parents in enumerate(state.parents):
        weights[node, list(parents)] = (
            full.fit(node, parents).weights
            if refit
            else project(full.problem.correlation, node, np.array(parents, dtype=np.int64))[0]
        )
    return weights


def search(
    problem: Problem,
    start: Ints,
    stages: Stages,
    rng: np.random.RandomState,
    advance: Advance = lambda: None,
) -> Found:
    """Improve the order `start`."""
    state, full = _best_of_starts(problem, start, stages, rng, advance)
    weights = _weights(state, full, stages.refit)
    residuals = (np.eye(len(weights)) - weights) @ problem.series
    unexplained = misfit(residuals) if stages.caution else 0.0
    if unexplained <= problem.price:
        return Found(problem, weights)

    # The residuals depend on each other, so fine differences of likelihood reflect the model's
    # faults as much as the graph. The strong edges alone, scored bluntly, then decide the order,
    # and an edge must explain more than the model leaves unexplained.
    blunt = _blunt_problem(problem, residuals, rng)
    state = quick_search(QuickScorer(blunt), state.order, stages, advance)
    price = problem.price + min(unexplained, _MOST_SURCHARGE * residuals.shape[1])
    full = FullScorer(replace(problem, shapes=blunt.shapes, price=price))
    strong = _weights(State(full, state.order, state.parents), full, stages.refit)
    return Found(full.problem, strong, Found(problem, weights))
