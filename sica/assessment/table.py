"""The edge table of a graph, with the evidence for each edge."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from ..decisions import Decisions
from ..diagnostics.dependence import completed
from ..graph import Graph
from ..graph.order import reaches
from ..search.design import Design
from ..search.faults import GROSS
from ..search.fitted import held_to
from ..search.settings import Plan
from ..terms.curves import FEWEST_ROWS
from .case import Case
from .contests import Contests
from .errors import weight_errors
from .rules import REVERSIBLE, Evidence, weigh, weigh_in_loop

Edge = tuple[int, int]


def assess(
    graph: Graph,
    design: Design,
    columns: Ints,
    decisions: Decisions,
    noises: Floats,
    doubts: Mapping[Edge, str],
    plan: Plan,
    rng: np.random.RandomState,
) -> pd.DataFrame:
    """The graph's edge table with the evidence that the rows of a `design` without gaps give.

    Node i of the design is the graph's column `columns[i]`. `noises`, (d, N), are the model's in
    the whole table, and `doubts` gives the basis on which it leaves a (source, target) open itself.
    """
    d, listed = len(columns), graph.edges()
    place = {column: node for node, column in enumerate(columns.tolist())}
    pairs = [(place[k] + design.lags.index(lag) * d, place[j]) for k, j, lag in listed]
    edges, looped, curved = np.zeros((3, d, len(design.series)), bool)
    for (source, target), edge in zip(pairs, listed, strict=True):
        edges[target, source], curved[target, source] = True, edge in graph.curved
    looped[:, :d] = edges[:, :d] & reaches(edges[:, :d]).T
    order = np.array([place[j] for j in graph.order if j in place])
    noises = completed(noises[np.ix_(columns, design.rows)])
    case = Case(design, decisions, edges & ~looped, curved, noises, order, plan, rng)

    evidence = {(k, j): weigh_in_loop(case, looped[:, :d], k, j) for k, j in pairs if looped[j, k]}
    found, contests = _weigh_dag(case, [pair for pair in pairs if pair not in evidence])
    evidence |= found

    if (
        contests is None
        or decisions.alter_values
        or not contests.agrees_with(edges, len(design.rows))
    ):
        scorer, chosen = held_to(design, decisions, edges, plan)
    else:
        scorer, chosen = contests.scorer, [contests.base.choices[j].parents for j in range(d)]
    starts, units = case.starts(noises.shape[1]), np.where(design.categorical, 1, design.unit)
    errors = {j: weight_errors(scorer, j, chosen[j], starts) for j in {j for _, j in pairs}}
    rows = []
    for (source, target), (k, j, _) in zip(pairs, listed, strict=True):
        row = evidence[source, target]
        if (k, j) in doubts and not design.constraints.required[target, source]:
            row = row._replace(settled=False, basis=doubts[k, j])
        # A regression cannot give the error of an edge in a loop or beside a hidden cause.
        if not (looped[target].any() or any(j in group for group in graph.hidden)):
            error = errors[target].get(source, np.nan) * units[target] / units[source]
            row = row._replace(weight_error=error)
        rows.append(row)
    table = pd.DataFrame(rows, columns=Evidence._fields)
    return graph.edge_table().join(table.astype(Evidence.__annotations__))


def _weigh_dag(case: Case, pairs: list[Edge]) -> tuple[dict[Edge, Evidence], Contests | None]:
    """A part of a long table settles most edges, and all rows are asked about the others."""
    evidence, waiting, part = dict[Edge, Evidence](), pairs, case.design.enough()
    contests = None
    for design in dict.fromkeys([part, case.design]):
        if waiting:
            contests = case.contests(design)
            evidence |= {pair: weigh(case, contests, *pair) for pair in waiting}
            waiting = [pair for pair in waiting if evidence[pair].basis in ("weak", REVERSIBLE)]

    # A gentle curve in one direction can pass for the noise's shape in the other.
    decisions, n = case.decisions, len(case.design.rows)
    if case.plan.curves is None and not (decisions.curves or decisions.cautious or n < FEWEST_ROWS):
        close = [p for p in pairs if evidence[p].settled and evidence[p].margin < GROSS * n]
        if close := [pair for pair in close if contests and contests.free[pair[::-1]]]:
            bent = replace(case, decisions=replace(decisions, curves=True)).contests(case.design)
            again = {pair: weigh(case, bent, *pair) for pair in close}
            evidence |= {pair: each for pair, each in again.items() if each.basis == REVERSIBLE}
    return evidence, contests
