"""A draft: the quick search's graphs under one set of decisions, and the noises they leave."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Ints, Mask, Singles
from ..decisions import Decisions
from ..diagnostics.dependence import bounded
from .design import Design
from .faults import ENOUGH_ROWS, GROSS, faults
from .judged import as_judged
from .likelihood.environments import WEIGHTS
from .likelihood.least_squares import weights_of
from .node import Variation, plain_noise
from .offer import problem_for
from .polish import Polished
from .problem import Problem
from .quick.descent import best_of_starts, scored
from .quick.state import State
from .scorers import FullScorer
from .settings import Plan


@dataclass(frozen=True, eq=False)
class Draft:
    """`states` are the best few graphs of the `problem`, best first.

    The problem's values may differ from those of the `design`, where the `decisions` say so.
    """

    design: Design
    decisions: Decisions
    problem: Problem
    states: list[State]
    rng: np.random.RandomState

    @property
    def taken(self) -> Mask:
        return self.states[0].taken

    @cached_property
    def _equations(self) -> tuple[Floats, list[Variation | None]]:
        problem, spread = self.problem, self.problem.new_spread()
        copies = problem.series.shape[1] // len(self.design.rows)
        noises, variations = np.empty((problem.present, len(self.design.rows))), []
        for node, row in enumerate(self.taken):
            parents = row.nonzero()[0]
            plain = weights_of(problem.view(node).gram, node, parents)
            noise, _, _, variation = plain_noise(problem, spread, node, parents, plain)
            noises[node] = noise[::copies]
            variations.append(variation and variation._replace(scaling=noise[:0]))
        return noises, variations

    @property
    def noises(self) -> Floats:
        """Each column's residual over its scale, (d, N), by least squares."""
        return self._equations[0]

    @property
    def spreads(self) -> Mask:
        """The columns, (d,), whose noise changes in size with a parent."""
        return np.array([bool(each and each.slopes.any()) for each in self._equations[1]])

    @property
    def reweighted(self) -> bool:
        """Whether some column has weights of its own in some environment."""
        return any(each and (each.kinds[:, 0] == WEIGHTS).any() for each in self._equations[1])

    @cached_property
    def bounded(self) -> Singles:
        return bounded(self.noises)

    @cached_property
    def faults(self) -> tuple[Floats, Floats]:
        long = len(self.design.rows) > ENOUGH_ROWS
        return faults(self.problem, bounded(self.noises[:, :ENOUGH_ROWS]) if long else self.bounded)


def make_draft(
    design: Design,
    decisions: Decisions,
    plan: Plan,
    rng: np.random.RandomState,
    start: Ints | None = None,
) -> Draft:
    """The quick search under these decisions, from the order `start` among others."""
    problem = problem_for(as_judged(design, decisions, rng), decisions, plan)
    first: Draft | None = None

    def is_futile(state: State) -> bool:
        """On a grossly misspecified problem, restarts would long chase the model's faults."""
        nonlocal first
        if decisions.cautious or not plan.caution:
            return False
        first = Draft(design, decisions, problem, [state], rng)
        dependence, past = first.faults
        return bool(
            dependence.mean() >= GROSS or np.median(past) * len(design.rows) > problem.penalty
        )

    if problem.borders is not None and 2 * len(problem.families) > problem.present:
        plan = replace(plan, gaussian=True)  # as those columns' densities are
    states = best_of_starts(problem, plan, rng, is_futile, start)
    if problem.borders is not None:
        # Least squares over all rows misses an edge whose weights cancel between environments.
        Polished(states[0], FullScorer(problem))
    elif first and first.states[0] is states[0]:
        first.states.extend(states[1:])  # its noises are known already
        return first
    return Draft(design, decisions, problem, states, rng)


def draft_in_order(design: Design, earlier: Draft, plan: Plan) -> Draft:
    """Other rows under the decisions of an `earlier` draft, with its order left as it is."""
    problem = problem_for(
        as_judged(design, earlier.decisions, earlier.rng), earlier.decisions, plan
    )
    state = scored(problem, earlier.states[0].order, plan)
    return Draft(design, earlier.decisions, problem, [state], earlier.rng)
