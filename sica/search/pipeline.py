"""The stages of the order search, from a starting order to weights."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from .descent import Plan, best_of_starts
from .least_squares import project
from .polish import polish
from .problem import Problem, edge_price
from .roughness import GROSS, blunt, cautious_price, on_log_scale
from .scorers import FullScorer


@dataclass(frozen=True)
class Found:
    """The best DAG's standardised `weights` and its `order`, and the `problem` that it solves.

    If the data fit the model only roughly, `first` is what the search found before it knew, and
    `judged` is the problem on whose values the graph was chosen.
    """

    problem: Problem
    weights: Floats
    order: Ints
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


def weigh(edges: Mask, scorer: FullScorer, refit: bool = True) -> Floats:
    """B for the `edges`, by maximum likelihood or else by least squares."""
    weights = np.zeros(edges.shape)
    for node in np.flatnonzero(edges.any(axis=1)).tolist():
        parents = edges[node].nonzero()[0]
        weights[node, parents] = (
            scorer.fit(node, tuple(parents.tolist())).weights
            if refit
            else project(scorer.problem.correlation, node, parents)[0]
        )
    return weights


def best_dag(problem: Problem, plan: Plan, rng: np.random.RandomState) -> Found:
    """The DAG of least cost that the search finds, with the problem taken as it is."""
    scorer, states = FullScorer(problem), best_of_starts(problem, plan, rng)
    best = states[0]
    if plan.polish:
        best = min((polish(each, scorer, plan) for each in states), key=lambda p: p.cost).state
    return Found(problem, weigh(best.edges, scorer, plan.refit), best.order)


def _best_scale(problem: Problem, plan: Plan, rng: np.random.RandomState) -> Problem:
    """`problem`, or its form on the log scale if that is likelier, at the price that this needs."""
    if (logged := on_log_scale(problem)) is None:
        return problem
    other, jacobian = logged
    plain, better = (best_of_starts(each, plan, rng)[0] for each in (problem, other))
    if plain.cost <= better.cost + jacobian:
        return problem
    usual = replace(other, price=edge_price(*problem.series.shape))
    residuals = best_dag(usual, replace(plan, polish=False, refit=False), rng).residuals
    return replace(other, price=cautious_price(usual, residuals) or usual.price)


def with_caution(first: Found, plan: Plan, rng: np.random.RandomState) -> Found:
    """`first`, or the result of a second search if its residuals show that the data are rough."""
    price = cautious_price(first.problem, first.residuals) if plan.caution else None
    if price is None:
        return first
    judged = replace(first.problem, price=price)
    if price >= GROSS * judged.series.shape[1]:
        judged = _best_scale(blunt(judged, first.residuals, rng), plan, rng)
    found = best_dag(judged, plan, rng)
    problem = replace(first.problem, shapes=judged.shapes, price=judged.price)
    weights = weigh(found.weights != 0, FullScorer(problem), plan.refit)
    return Found(problem, weights, found.order, first, judged)


def search(problem: Problem, plan: Plan, rng: np.random.RandomState) -> Found:
    return with_caution(best_dag(problem, plan, rng), plan, rng)
