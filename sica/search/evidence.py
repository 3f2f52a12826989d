"""How firmly the data direct each edge: what the best graph that reverses it would cost."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..core.threads import run_all
from ..graph.equivalence import reversible, rooted_at
from ..graph.order import causal_order, is_acyclic
from .likelihood.least_squares import project
from .pipeline import Found
from .polish import Polished
from .problem import Problem
from .quick.descent import Plan, quick_search
from .quick.moves import TUCK, TURN, attempt, lay_out
from .quick.state import TRIAL, State, settle
from .quick.stepwise import PARENT
from .roughness import MOST
from .scorers import FullScorer, Parents, regress_node

_BLOCKS = 20
_HALVES = 20
_COARSE = 0.1  # standard deviations between neighbouring values
_HOPELESS = 0.3  # nats a row by the quick score, beyond which a reversal is not fitted in full


class Evidence(NamedTuple):
    """Whether a direction is `settled`, on what `basis`, and the figures, where they were needed.

    `margin` is the rise in cost, in nats, of the closest graph that reverses the edge.
    `stability` is the share of half-samples whose graph has the edge.
    """

    settled: bool
    basis: str
    margin: float = np.nan
    standard_error: float = np.nan
    stability: float = np.nan


class _Reversals:
    """Prices the ways to reverse an edge of one DAG."""

    def __init__(self, problem: Problem, edges: Mask, in_blocks: bool) -> None:
        state = State.of(problem, np.array(causal_order(edges | problem.constraints.precedes)))
        state.layout.roles[:, edges] = PARENT
        self.problem, self.edges, self.free = problem, edges, reversible(edges)
        self.base = Polished(state, FullScorer(problem))
        n = problem.series.shape[1]
        self.starts = np.arange(0, n, max(n // _BLOCKS, 1) if in_blocks else 1)
        self.losses = lru_cache(256)(self._losses)

    def _losses(self, node: int, parents: Parents) -> Floats:
        chosen = np.array(parents, dtype=int)
        plain = project(self.problem.correlation, node, chosen)[0]
        return regress_node(self.problem, node, chosen, plain).losses

    def _rivals(self, source: int, target: int) -> Iterator[dict[int, Parents] | float]:
        """Each rival's changed parents, or its rise in cost if that is plainly hopeless."""
        state, known = self.base.state, self.problem.constraints
        for move, node in (TUCK, source), (TURN, target):
            rise = attempt(state, move, np.array([[node, target]]), below=-np.inf)[0]
            if rise > _HOPELESS * self.problem.series.shape[1] + 4 * state.price:
                yield float(rise)
                continue
            lay_out(state.layout, state.precedes, move, node, target)
            place, nodes = state.layout.place[TRIAL].copy(), state.layout.disturbed.nonzero()[0]
            settle(state.layout, False)
            if place[target] < place[source]:
                yield {j: c.parents for j, c in self.base.choices_under(place, nodes).items()}
        if self.free[target, source]:
            twin = rooted_at(self.edges, self.free, target)
            if is_acyclic(twin | known.precedes) and not (twin & ~known.allowed).any():
                changed = np.flatnonzero((twin != self.edges).any(axis=1)).tolist()
                yield {j: tuple(twin[j].nonzero()[0].tolist()) for j in changed}

    def margin(self, source: int, target: int) -> tuple[float, float]:
        """The rise in cost of the closest rival, and its standard error if fitted in full."""
        filled, rivals = self.problem.filled, [(np.inf, np.nan)]
        for rival in self._rivals(source, target):
            if isinstance(rival, float):
                rivals.append((rival, np.nan))
                continue
            now, fit = self.base.choices, self.base.scorer.fit
            rise = sum(fit(j, parents).cost - now[j].cost for j, parents in rival.items())
            rows = np.zeros(filled.shape[1])
            for j, parents in rival.items():
                rows += self.losses(j, parents) - self.losses(j, now[j].parents)
            # Filled cells were drawn from a fitted graph: they add to the error alone.
            share = 1 - (filled[source] | filled[target]).mean()
            error = np.linalg.norm(np.add.reduceat(rows - rows.mean(), self.starts))
            rivals.append((rise * share, float(error)))
        return min(rivals, key=lambda rival: rival[0])


def _stability(problem: Problem, plan: Plan, rng: np.random.RandomState) -> Floats:
    """The share of half-samples, in blocks of rows, in which a quick search finds each edge."""
    d, n = problem.series.shape
    block, tasks = np.arange(n) * _BLOCKS // n, []

    def edges_in(rows: Mask, start: Ints) -> Mask:
        return quick_search(problem.of_rows(rows.nonzero()[0]), start, plan).edges

    for _ in range(_HALVES // 2):
        half = rng.permutation(_BLOCKS)[block] < _BLOCKS // 2
        tasks += [partial(edges_in, rows, rng.permutation(d)) for rows in (half, ~half)]
    return np.mean(run_all(tasks, plan.n_jobs), axis=0)


def weigh_directions(
    found: Found, edges: Mask, plan: Plan, rng: np.random.RandomState
) -> dict[tuple[int, int], Evidence]:
    """The evidence for each (source, target) of the DAG `edges`, on the problem as `found`."""
    problem = found.judged or found.problem
    reversals = _Reversals(problem, edges, in_blocks=found.cautious)
    # Where the model is wrong, so is its likelihood, and the result must also survive resampling.
    shares = _stability(problem, plan, rng) if found.cautious else np.full(edges.shape, np.nan)
    # The noise of a count grows with its mean, which can tilt the likelihood either way, and more
    # rows only make that look surer. Such a pair needs the graph around it, or a wide margin.
    coarse, firm = found.plain.problem.steps > _COARSE, MOST * problem.series.shape[1]
    price, evidence = found.plain.problem.price, {}
    for target, source in np.argwhere(edges).tolist():
        if problem.constraints.precedes[target, source]:
            basis = "time" if source >= problem.present else "knowledge"
            evidence[source, target] = Evidence(True, basis)
            continue
        margin, error = reversals.margin(source, target)
        share = float(shares[target, source])
        free = reversals.free[target, source]
        # A collider can be reversed at the price of one more edge, whatever the rows say.
        needed = np.fmax(price, 2 * error) if free or found.cautious else 0.75 * price
        if not problem.constraints.allowed[source, target]:
            basis = "knowledge"
        elif margin < needed:
            basis = "reverse fits as well"
        elif free and coarse[source] and coarse[target] and margin < firm:
            basis = "counts"
        else:
            basis = "unstable" if share <= 0.5 else "likelihood"
        settled = basis in ("knowledge", "likelihood")
        evidence[source, target] = Evidence(settled, basis, margin, error, share)
        plan.advance()
    return evidence
