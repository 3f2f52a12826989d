"""The edge table of a graph, with the evidence for each direction."""

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints, Mask
from ..diagnostics.normality import looks_gaussian
from ..graph import Graph
from ..graph.order import reaches
from ..knowledge import Constraints
from .evidence import Evidence, weigh_directions
from .gaps import search_with_gaps
from .pipeline import Found
from .quick.descent import Plan
from .roughness import cautious_price


def _in_loops(found: Found, strengths: Floats, looped: Mask) -> dict[tuple[int, int], Evidence]:
    """A loop is identified if the model holds and at most one of its noises is Gaussian."""
    problem = found.plain.problem
    residuals = problem.series - strengths @ problem.series
    rough, gaussian = cautious_price(problem, residuals) is not None, looks_gaussian(residuals)
    reach, evidence = reaches(looped), {}
    for target, source in np.argwhere(looped).tolist():
        doubt = "rough data" if rough else "Gaussian loop" * bool(gaussian[reach[target]].sum() > 1)
        evidence[source, target] = Evidence(not doubt, doubt or "loop")
    return evidence


def assess(
    graph: Graph,
    series: Floats,
    columns: Ints,
    constraints: Constraints,
    n_jobs: int | None,
    rng: np.random.RandomState,
) -> pd.DataFrame:
    """Row i of `series` is the graph's column `columns[i]`, and any lagged copies follow."""
    d, plan = len(columns), Plan(n_jobs=n_jobs)
    found = search_with_gaps(series, constraints, plan, rng)[0]
    place, edges = np.argsort(columns), np.zeros((len(series),) * 2, bool)
    pairs = [(place[source] + lag * d, place[target]) for source, target, lag in graph.edges()]
    for source, target in pairs:
        edges[target, source] = True
    looped = edges & reaches(edges).T
    evidence = weigh_directions(found, edges & ~looped, plan, rng)
    if looped.any():
        evidence |= _in_loops(found, graph.strengths[np.ix_(columns, columns)], looped)
    table = pd.DataFrame([evidence[pair] for pair in pairs], columns=Evidence._fields)
    return graph.edge_table().join(table.astype(Evidence.__annotations__))
