"""The stages of the order search, from a starting order to weights."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Floats, Mask
from .likelihood.least_squares import project
from .polish import polish
from .problem import Problem, edge_price
from .quick.descent import Plan, best_of_starts
from .quick.state import State
from .roughness import GROSS, blunt, cautious_price, on_log_scale
from .scorers import FullScorer


@dataclass(frozen=True)
class Found:
    """The best DAG's standardised `weights`, and the `problem` that it solves.

    If the data fit the model only roughly, `first` is what the search found before it knew, and
    `judged` is the problem on whose values the graph was chosen.
    """

    problem: Problem
    weights: Floats
    first: "Found | None" = None
    judged: Problem | None = None

    @property
    def cautious(self) -> bool:
        return self.first is not None

    @property
    def plain(self) -> "Found":
        return self.first or self

    @property
    def residuals(self) -> Floats:
        return self.problem.series - self.weights @ self.problem.series


def weigh(edges: Mask, scorer: FullScorer, plan: Plan) -> Floats:
    """B for the `edges`, by maximum likelihood unless the plan keeps to least squares."""
    weights = np.zeros(edges.shape)
    for node in np.flatnonzero(edges.any(axis=1)).tolist():
        parents = edges[node].nonzero()[0]
        weights[node, parents] = (
            scorer.fit(node, tuple(parents.tolist())).weights
            if plan.refit
            else project(scorer.problem.correlation, node, parents)[0]
        )
    return weights


def _found(state: State, scorer: FullScorer, plan: Plan) -> Found:
    return Found(scorer.problem, weigh(state.edges, scorer, plan))


def _finish(states: list[State], scorer: FullScorer, plan: Plan) -> Found:
    if plan.polish:
        states = [min((polish(s, scorer, plan) for s in states), key=lambda p: p.cost).state]
    return _found(states[0], scorer, plan)


def best_dag(problem: Problem, plan: Plan, rng: np.random.RandomState) -> Found:
    """The DAG of least cost that the search finds, with the problem taken as it is."""
    return _finish(best_of_starts(problem, plan, rng), FullScorer(problem), plan)


def _best_scale(problem: Problem, n: int, plan: Plan, rng: np.random.RandomState) -> Problem:
    """`problem`, or its form on the log scale if that is likelier, at the price that this needs.

    Its first `n` rows are the table once.
    """
    if (logged := on_log_scale(problem)) is None:
        return problem
    other, jacobian = logged
    plan = replace(plan, restarts=False, polish=False, refit=False)
    plain, better = (best_of_starts(each, plan, rng)[0] for each in (problem, other))
    if plain.cost <= better.cost + jacobian:
        return problem
    usual = replace(other.of_rows(np.arange(n)), price=edge_price(len(other.series), n))
    residuals = best_dag(usual, plan, rng).residuals
    return replace(
        other, price=(cautious_price(usual, residuals) or usual.price) * other.series.shape[1] / n
    )


def search(problem: Problem, plan: Plan, rng: np.random.RandomState) -> Found:
    """The best DAG, or that of a second search if the first shows that the data are rough."""
    n = problem.series.shape[1]
    scorer, gross = FullScorer(problem), GROSS * n
    prices: dict[float, float | None] = {}

    def judge(state: State) -> float | None:
        if plan.caution and state.cost not in prices:
            prices[state.cost] = cautious_price(problem, _found(state, scorer, plan).residuals)
        return prices.get(state.cost)

    # On rough data, restarts and the polish would long chase the model's faults, so they wait.
    states = best_of_starts(problem, plan, rng, lambda state: (judge(state) or 0) >= gross)
    price = judge(states[0])
    if price is None:
        return _finish(states, scorer, plan)
    first, judged = _found(states[0], scorer, plan), replace(problem, price=price)
    if price >= gross:
        judged = _best_scale(blunt(judged, first.residuals, rng), n, plan, rng)
    copies, judged = judged, judged.of_rows(np.arange(n))
    # At just this price the fault has no measure, so the polish's fine differences mean nothing.
    fine = plan.polish and not np.isclose(judged.price, gross)
    found = best_dag(copies, replace(plan, polish=fine), rng)
    problem = replace(problem, shapes=judged.shapes, price=judged.price)
    weights = weigh(found.weights != 0, FullScorer(problem), plan)
    return Found(problem, weights, first, judged)
