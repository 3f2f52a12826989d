"""Choosing and scoring a node's features by the full likelihood."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from .likelihood.least_squares import project
from .node import NodeFit, fit_node
from .problem import Problem

Parents = tuple[int, ...]
_SLOW = 0.95  # the correlation with its own past from which a column moves slowly
_KEPT_CELLS = 1_000_000  # fits times rows


class Choice(NamedTuple):
    """A node's features, their cost, and the other features that might lower it."""

    parents: Parents
    cost: float
    wanted: Ints


class _Fit(NamedTuple):
    """`doubtful` features and `wanted` ones come most promising first."""

    cost: float
    weights: Floats
    doubtful: list[int]
    wanted: Ints


class FullScorer:
    """Features, weights and density all by maximum likelihood.

    Wald and score statistics only suggest a feature to drop or add; a refit decides.
    """

    _TRIES = 3

    def __init__(self, problem: Problem, keep_rows: bool = False) -> None:
        self._room = _KEPT_CELLS * keep_rows // problem.series.shape[1]
        self._kept: dict[tuple[int, Parents], tuple[NodeFit, Floats, Floats]] = {}
        self.problem, self._spread = problem, problem.new_spread()
        self._fits: dict[tuple[int, Parents], _Fit] = {}
        self._is_owner = problem.owners == np.arange(len(problem.owners))
        self._required = (problem.penalties == 0) & self._is_owner
        d, lagged = problem.present, range(problem.present, len(problem.filled))
        self._slow = {k: k % d for k in lagged if problem.correlation[k, k % d] > _SLOW}
        self._whole = {
            int(problem.owners[span.start]): list(span)
            for term, span in problem.spans
            if term.whole and span
        }

    def fit(self, node: int, parents: Parents) -> _Fit:
        if (node, parents) not in self._fits:
            self._fits[node, parents] = self._fit(node, parents)
        return self._fits[node, parents]

    def fit_rows(self, node: int, parents: Parents) -> NodeFit:
        """The fit with its rows' residuals and losses, of which at most the latest are kept."""
        return self._rows(node, parents)[0]

    def _rows(self, node: int, parents: Parents) -> tuple[NodeFit, Floats, Floats]:
        if (rows := self._kept.get((node, parents))) is None:
            chosen = np.array(parents, dtype=np.int64)
            plain, precision, variance, _ = project(self.problem.view(node).gram, node, chosen)
            rows = fit_node(self.problem, self._spread, node, chosen, plain), precision, variance
            self._kept[node, parents] = rows
            if len(self._kept) > self._room:
                del self._kept[next(iter(self._kept))]
        return rows

    def _fit(self, node: int, chosen: Parents) -> _Fit:
        problem, view, parents = self.problem, self.problem.view(node), np.array(chosen, np.int64)
        penalties, owners = problem.penalties[node], problem.owners
        fit, precision, variance = self._rows(node, chosen)
        psi = fit.psi.reshape(-1, len(fit.losses))
        slopes = fit.slopes.reshape(len(psi), len(parents))
        if problem.borders is not None:
            # Shifts too small to pay must not add up to an edge.
            sizes = np.diff(problem.borders)
            psi = psi - (np.add.reduceat(psi, problem.borders[:-1], 1) / sizes).repeat(sizes, 1)
        information = (psi @ psi.T).diagonal() + 1e-100
        worth = information.dot(slopes**2) / precision / 2
        promise = (0.5 / information).dot(psi.dot(view.series.T) ** 2) / variance
        if problem.borders is not None:
            lines = len(problem.filled)
            promise[:lines] += self._promise_apart(view.series[:lines], psi[0], variance[:lines])
        promise[parents], promise[variance < 1e-13] = 0, 0
        paid, needed = penalties[parents], penalties
        if problem.terms:
            # An owner stands and falls with all that it owns.
            owned = owners[parents] == parents[:, None]
            owned |= np.eye(len(parents), dtype=bool)
            worth, paid = owned @ worth, (owned @ paid) * (paid > 0)
            outside = ~self._is_owner
            outside[outside] = ~np.isin(owners[outside], parents)
            needed = penalties + np.where(outside, penalties[owners], 0)
            for owner, span in self._whole.items():
                promise[span], promise[owner] = 0, promise[list({owner, *span})].sum()
        for _, twin in self._twins(chosen):
            promise[twin] = max(promise[twin], min(needed[twin], 1e100))
        free = paid > 0
        return _Fit(
            fit.losses.sum() + fit.penalty + penalties[parents].sum(),
            fit.weights,
            parents[free][_ranked(-worth[free] / paid[free], -5)].tolist(),
            _ranked(promise / np.maximum(needed, 1e-9), 1 / 2),
        )

    def _promise_apart(self, lines: Floats, psi: Floats, variance: Floats) -> Floats:
        """What each column could gain with weights that differ by environment, and so cancel."""
        borders = self.problem.borders
        assert borders is not None
        promise = np.zeros(len(lines))
        for low, high in pairwise(borders):
            part, rows = psi[low:high], lines[:, low:high]
            spread = np.maximum(rows.var(axis=1), variance)
            gain = (rows @ part) ** 2 / (part @ part + 1e-100) / spread / 2
            promise += np.maximum(gain - self.problem.penalty, 0)
        return promise

    def _twins(self, parents: Sequence[int]) -> list[tuple[int, int]]:
        """Each lagged parent whose column moves so slowly that its present value could stand in."""
        twins = self._slow
        return [(k, twins[k]) for k in parents if k in twins and twins[k] not in parents]

    def _with(self, parents: Parents, feature: int) -> set[int]:
        owner = int(self.problem.owners[feature])
        return {*parents, feature, owner, *self._whole.get(owner, ())}

    def without(self, parents: Parents, feature: int) -> Parents:
        """`parents` less a feature and all that it owns."""
        owners = self.problem.owners
        return tuple(k for k in parents if feature not in (k, owners[k]))

    def _trials(self, node: int, best: Parents, available: Mask) -> Iterator[Parents]:
        fit = self.fit(node, best)
        if not (fit.doubtful or len(fit.wanted) or self._slow):
            return
        drops, room = fit.doubtful[: self._TRIES], len(best) < self.problem.most_features
        adds = fit.wanted[available[fit.wanted]][: self._TRIES * room].tolist()
        yield from (self.without(best, old) for old in drops)
        yield from (tuple(sorted(self._with(best, new))) for new in adds)
        # Under a sharp density, one feature of a curve can be worth little without the others.
        for owner in dict.fromkeys(self.problem.owners[k] for k in adds if not self._is_owner[k]):
            yield tuple(sorted({*best, *np.flatnonzero(self.problem.owners == owner).tolist()}))
        for old, new in self._twins(best):
            if available[new] and self.problem.penalties[node, old]:
                yield tuple(sorted(self._with(self.without(best, old), new)))
        # A close relative of a true parent can stand in for it until the two are exchanged.
        for old in drops[: 2 * len(adds[:1])]:
            yield tuple(sorted(self._with(self.without(best, old), adds[0])))

    def choose(self, node: int, earlier: Mask, start: Parents) -> Choice:
        """Choose among the features of the `earlier` columns, searching from those of `start`.

        `earlier` may go on over the lagged copies; any that it does not reach are available.
        """
        problem = self.problem
        available = problem.penalties[node] < np.inf
        available[: len(earlier)] &= earlier
        available &= available[problem.owners]
        best = tuple(k for k in start if available[k])
        for k in self._required[node].nonzero()[0].tolist():
            best = tuple(sorted(self._with(best, k)))
        for owner in self._whole.keys() & set(best):
            best = tuple(sorted(self._with(best, owner)))
        while True:
            fit, trials = self.fit(node, best), self._trials(node, best, available)
            better = next((t for t in trials if self.fit(node, t).cost < fit.cost), None)
            if better is None:
                return Choice(best, fit.cost, fit.wanted)
            best = better


def _ranked(values: Floats, least: float) -> Ints:
    """The indices of the values above `least`, largest first."""
    above = (values > least).nonzero()[0]
    return above[(-values[above]).argsort(kind="stable")]
