"""What is known of a graph and its rows before any one edge is weighed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..decisions import Decisions
from ..diagnostics.dependence import CHANCE, bounded, pair_dependence
from ..diagnostics.independence import dependent_pairs
from ..graph.equivalence import reversible
from ..graph.order import reaches
from ..search.design import Design
from ..search.draft import make_draft
from ..search.faults import GROSS, faults
from ..search.judged import as_judged
from ..search.offer import problem_for
from ..search.problem import Problem
from ..search.settings import Plan
from .contests import Contests

_BLOCKS = 20


@dataclass(frozen=True, eq=False)
class Case:
    """A DAG in a `design` without gaps: its `edges` and `curved` ones, (d, D), and its `noises`."""

    design: Design
    decisions: Decisions
    edges: Mask
    curved: Mask
    noises: Floats
    order: Ints
    plan: Plan
    rng: np.random.RandomState

    @cached_property
    def faults(self) -> tuple[Mask, Mask]:
        """The columns whose noise depends on others', and those whose noise depends on the past."""
        problem = Problem.of(self.design.series, self.design.constraints)
        usual, measured = (
            problem.penalty / self.noises.shape[1],
            ~self.design.categorical[: len(self.edges)],
        )
        dependence, past = faults(problem, bounded(self.noises))
        return measured & (dependence > usual), measured & (past > usual)

    @cached_property
    def rough(self) -> Mask:
        """The columns, (d,), whose equations fit only roughly: all, if that is the rule."""
        d, design = len(self.edges), self.design
        rough = np.array([column.penalty > 0 for column in self.decisions.columns])
        rough |= self.faults[0] | self.faults[1]
        # The residual of a column with few values depends on its parents even under the true model.
        exempt = {j for j in design.few if j < d and (self.edges[j].any() or design.categorical[j])}
        nodes = np.array([j for j in self.order.tolist() if j not in exempt], dtype=int)
        if len(nodes) < 2:
            return rough
        noises = self.noises[nodes]
        # A spline misses a kink by a little, which shows between its two ends and harms nothing.
        curved = self.curved[np.ix_(nodes, nodes)]
        for earlier, later in dependent_pairs(noises):
            rough[nodes[[earlier, later]]] |= not curved[later, earlier]
        # A hidden cause leaves too faint a trace for any one pair, but does so at several edges.
        linked = pair_dependence(noises)[self.edges[np.ix_(nodes, nodes)] & ~curved]
        faint = (linked - CHANCE).sum() > 2 * np.sqrt(CHANCE * len(linked))
        return rough | (faint or 2 * rough.sum() >= d)

    @cached_property
    def gaussian_graph(self) -> Mask:
        """The strong edges, (d, D), of a model that ignores the shapes of the noises.

        It fails in other ways than the fitted one. An edge that it cannot direct runs both ways.
        """
        design, d, columns = self.design.enough(), len(self.edges), self.decisions.columns
        penalties = [max(column.penalty, GROSS) for column in columns]
        strict = self.decisions.with_columns(penalty=penalties, smooth=[False] * d)
        plan = replace(self.plan, restarts=False, caution=False, gaussian=True)
        edges = make_draft(design, strict, plan, self.rng, self.order).taken[
            :, : len(design.series)
        ]
        edges[:, :d] |= reversible(edges[:, :d]).T
        return edges

    @cached_property
    def _links(self) -> Ints:
        """For each two different columns, (d, d), at how many lags the one acts on the other."""
        d = len(self.edges)
        return self.edges.reshape(d, -1, d).sum(axis=1) * ~np.eye(d, dtype=bool)

    @cached_property
    def _reach(self) -> Mask:
        return reaches(self._links > 0)

    def has_detour(self, source: int, target: int) -> bool:
        """Whether the graph joins the two columns without this edge: by a path or a shared parent.

        A mismeasured or misspecified column on that way leaves a trace that looks like an edge.
        """
        source, links = source % len(self.edges), self._links
        others = (links[target] > 0) & (np.arange(len(links)) != source)
        joined = self._reach[others, source].any() or (others & (links[source] > 0)).any()
        return source != target and bool(
            joined or links[target, source] + links[source, target] > 1
        )

    def in_triangle(self, source: int, target: int) -> bool:
        joined = self._links[[source, target]] + self._links[:, [source, target]].T
        return bool(joined.all(axis=0).any())

    def starts(self, n: int, copies: int = 1) -> Ints:
        """Where the blocks of `n` rows begin within which rows may depend on each other."""
        return np.arange(0, n, max(n // _BLOCKS, 1) if self.faults[1].any() else copies)

    def contests(self, design: Design) -> Contests:
        """The rivals on all of the case's rows, or on a part."""
        judged = as_judged(design, self.decisions, self.rng)
        starts = self.starts(len(judged.rows), judged.copies)
        return Contests(problem_for(judged, self.decisions, self.plan), self.edges, starts)
