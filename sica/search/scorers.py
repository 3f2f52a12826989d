"""Choosing and scoring a node's parents by the full likelihood."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from .likelihood.least_squares import project
from .likelihood.ordinal import regress_levels
from .likelihood.regression import Regression, regress
from .problem import Problem

Parents = tuple[int, ...]


class Choice(NamedTuple):
    """A node's parents, their cost, and the other columns that might lower it as parents."""

    parents: Parents
    cost: float
    wanted: Ints


class _Fit(NamedTuple):
    """`doubtful` parents and `wanted` columns come most promising first."""

    cost: float
    weights: Floats
    doubtful: list[int]
    wanted: Ints


def regress_node(problem: Problem, node: int, parents: Ints, plain: Floats) -> Regression:
    """The regression that suits the node's kind of column, given its least-squares weights."""
    if node in problem.levels:
        return regress_levels(problem.levels[node], problem.series[parents])
    return regress(problem.series, node, parents, plain, problem.shapes)


class FullScorer:
    """Parents, weights and density all by maximum likelihood.

    Wald and score statistics only suggest an edge to drop or add; a refit decides.
    """

    _TRIES = 3

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._fits: dict[tuple[int, Parents], _Fit] = {}

    def fit(self, node: int, parents: Parents) -> _Fit:
        if (node, parents) not in self._fits:
            self._fits[node, parents] = self._fit(node, np.array(parents, dtype=np.int64))
        return self._fits[node, parents]

    def _fit(self, node: int, parents: Ints) -> _Fit:
        problem, prices = self.problem, self.problem.price * self.problem.tolls[node]
        plain, precision, variance, _ = project(problem.correlation, node, parents)
        fit = regress_node(problem, node, parents, plain)
        information = fit.psi @ fit.psi + 1e-100
        worth = fit.weights**2 * information / precision / 2
        promise = (problem.series @ fit.psi) ** 2 / (information * variance) / 2
        promise[parents] = 0
        free = prices[parents] > 0
        return _Fit(
            len(fit.psi) * fit.loss + prices[parents].sum(),
            # Slopes of log-odds are no effects in the data's units; those of least squares are.
            plain if node in problem.levels else fit.weights,
            parents[free][_ranked(-worth[free] / prices[parents[free]], -5)].tolist(),
            _ranked(promise / np.maximum(prices, 1e-9), 1 / 2),
        )

    def choose(self, node: int, earlier: Mask, start: Parents) -> Choice:
        """Choose parents among the `earlier` columns, searching from those of `start`."""
        known = self.problem.constraints
        available = earlier & known.allowed[node]
        parents = {k for k in start if available[k]} | set(known.required[node].nonzero()[0])
        best = tuple(sorted(map(int, parents)))
        while True:
            fit = self.fit(node, best)
            drops = fit.doubtful[: self._TRIES]
            room = 2 * len(best) < self.problem.series.shape[1]
            adds = fit.wanted[available[fit.wanted]][: self._TRIES * room].tolist()
            changes = [{k} for k in drops + adds]
            # A close relative of a true parent can stand in for it until the two are exchanged.
            changes += [{old, new} for old in drops[:2] for new in adds[:1]]
            trials = (tuple(sorted(set(best) ^ change)) for change in changes)
            better = next((t for t in trials if self.fit(node, t).cost < fit.cost), None)
            if better is None:
                return Choice(best, fit.cost, fit.wanted)
            best = better


def _ranked(values: Floats, least: float) -> Ints:
    """The indices of the values above `least`, largest first."""
    above = (values > least).nonzero()[0]
    return above[(-values[above]).argsort(kind="stable")]
