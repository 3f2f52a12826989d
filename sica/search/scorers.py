"""Choosing and scoring a node's parents: quickly, or by the full likelihood.

A cost is in nats over all rows: the negative log-likelihood, plus a price for each edge.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..knowledge import Constraints
from .least_squares import project, residual, stepwise
from .noise import fit_noise
from .regression import regress
from .shapes import Shapes, shapes_for

Parents = tuple[int, ...]


@dataclass(frozen=True)
class Problem:
    """Standardised columns, (d, N), and what scoring them needs."""

    series: Floats
    correlation: Floats
    constraints: Constraints
    shapes: Shapes
    price: float

    @classmethod
    def of(cls, series: Floats, constraints: Constraints) -> "Problem":
        d, n = series.shape
        # BIC's price, raised so that the chance of any false edge among d^2 / 2 pairs stays small.
        price = (np.log(n) + 3 * np.log(d)) / 2
        return cls(series, series @ series.T / n, constraints, shapes_for(n), price)


class Choice(NamedTuple):
    """A node's parents, their cost, and the other columns that might lower it as parents."""

    parents: Parents
    cost: float
    wanted: Ints


class Scorer(Protocol):
    problem: Problem

    def choose(self, node: int, earlier: Mask, start: Parents) -> Choice:
        """Choose parents among the `earlier` columns, searching from those of `start`."""
        ...


def _indices(parents: Parents) -> Ints:
    return np.array(parents, dtype=np.int64)


class QuickScorer:
    """Parents and weights by least squares; only the residual's density is adaptive."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._costs: dict[tuple[int, Parents], float] = {}

    def choose(self, node: int, earlier: Mask, start: Parents) -> Choice:
        series, correlation = self.problem.series, self.problem.correlation
        known, price, n = self.problem.constraints, self.problem.price, series.shape[1]
        available = earlier & known.allowed[node]
        chosen, wanted = stepwise(
            correlation, node, _indices(start), available, known.required[node], price / n
        )
        parents = tuple(chosen.tolist())
        if (node, parents) not in self._costs:
            left, spread, _ = residual(series, correlation, node, chosen)
            loss = fit_noise(left, self.problem.shapes)[:, 0].min() + np.log(spread)
            self._costs[node, parents] = n * loss + price * len(parents)
        return Choice(parents, self._costs[node, parents], wanted)


class _Fit(NamedTuple):
    """`doubtful` parents and `wanted` columns come most promising first."""

    cost: float
    weights: Floats
    doubtful: list[int]
    wanted: Ints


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
            self._fits[node, parents] = self._fit(node, _indices(parents))
        return self._fits[node, parents]

    def _fit(self, node: int, parents: Ints) -> _Fit:
        problem, price = self.problem, self.problem.price
        fit = regress(problem.series, problem.correlation, node, parents, problem.shapes)
        _, precision, variance, _ = project(problem.correlation, node, parents)
        information = fit.psi @ fit.psi
        worth = fit.weights**2 * information / precision / 2
        worth[problem.constraints.required[node, parents]] = np.inf
        promise = (problem.series @ fit.psi) ** 2 / (information * variance) / 2
        promise[parents] = promise[node] = 0
        return _Fit(
            len(fit.psi) * fit.loss + price * len(parents),
            fit.weights,
            parents[_ranked(-worth, -5 * price)].tolist(),
            _ranked(promise, price / 3),
        )

    def choose(self, node: int, earlier: Mask, start: Parents) -> Choice:
        known = self.problem.constraints
        available = earlier & known.allowed[node]
        parents = {k for k in start if available[k]} | set(np.flatnonzero(known.required[node]))
        best = tuple(sorted(map(int, parents)))
        while True:
            fit = self.fit(node, best)
            drops = fit.doubtful[: self._TRIES]
            adds = fit.wanted[available[fit.wanted]][: self._TRIES].tolist()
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
    above = np.flatnonzero(values > least)
    return above[np.argsort(-values[above], kind="stable")]
