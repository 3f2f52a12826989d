"""From the rows and the decisions to a problem: the one place where terms are put on offer."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..decisions import Decisions
from ..terms import Term
from ..terms.categories import category_term
from ..terms.curves import curve_terms, spread_terms
from ..terms.factors import factor_terms
from ..terms.panels import SUBJECTS, absorb, panel_labels
from ..terms.seasons import calendar_terms, cycle_terms, trend_terms
from .design import Design
from .likelihood.shapes import gaussian_shape, smooth_shapes
from .problem import Problem, View, edge_penalty
from .settings import Plan


def context_terms(design: Design, decisions: Decisions, plan: Plan) -> list[Term]:
    """The terms that no column owns. Only a series has any."""
    if design.steps is None or plan.context is False:
        return []
    terms = trend_terms(design.steps) + cycle_terms(design.steps, decisions.periods, found=True)
    if isinstance(plan.context, tuple):
        terms += cycle_terms(design.steps, plan.context)
    elif design.dates is not None:
        terms += calendar_terms(design.dates)
    if decisions.factors:
        terms += factor_terms(design.series, design.present, decisions.factors)
    return terms


def _owned_terms(design: Design, curved: bool) -> tuple[Floats, list[Term], list[Term]]:
    """Each column's line, (D, N), its further terms for the mean, and those for the spread."""
    lines = design.series
    measured, unordered = (np.flatnonzero(design.categorical == v).tolist() for v in (False, True))
    contrasts = [category_term(lines[k], lines[measured], k) for k in unordered]
    if contrasts:
        # A category's first contrast stands in for its codes, so its term holds the others.
        lines = lines.copy()
        lines[unordered] = [term.features[0] for term in contrasts]
    rest = [replace(term, features=term.features[1:]) for term in contrasts]
    if not curved:
        return lines, rest, []
    curves = curve_terms(lines, measured)
    return lines, curves + rest, spread_terms(lines, measured, curves) + contrasts


def problem_for(design: Design, decisions: Decisions, plan: Plan) -> Problem:
    """The problem of a `design` without gaps."""
    (lines, owned, spreads), n = _owned_terms(design, decisions.curves), design.series.shape[1]
    terms = (*owned, *context_terms(design, decisions, plan))
    series = np.vstack([lines, *(term.features for term in terms)]) if terms else lines
    problem, columns = Problem.of(series, design.constraints, design.filled), decisions.columns

    # Every feature of a curve or a spread is one more chance for a false edge.
    further = [*(term for term in owned if not term.whole), *spreads]
    usual = edge_penalty(len(lines) + sum(len(t.features) for t in further), n // design.copies)
    # Where a density's shape may mislead and environments give other evidence, it is not used.
    blunt = gaussian_shape()
    if design.environments is None:
        blunt = smooth_shapes(decisions.light_tails)
    unordered = np.flatnonzero(design.categorical).tolist()
    codes = {k: np.unique(design.series[k], return_inverse=True)[1] for k in unordered}
    problem = replace(
        problem,
        penalty=(plan.edge_penalty or usual) * design.copies,
        strictness=(plan.edge_penalty or usual) / usual * design.copies,
        levels=problem.levels | {k: codes[k] for k in codes if k < design.present},
        terms=terms,
        spreads=tuple(spreads),
        categories={k: int(ranks.max()) + 1 for k, ranks in codes.items()},
        raised={j: column.penalty * n for j, column in enumerate(columns) if column.penalty},
        families={j: blunt for j, column in enumerate(columns) if column.smooth},
    )
    if design.environments is not None:
        labels, starts = np.unique(design.environments, return_index=True)
        targets = None if design.targets is None else design.targets[labels]
        problem = replace(problem, borders=np.append(starts, n), targets=targets)
    return replace(problem, views=_views(problem, design, decisions))


def _views(problem: Problem, design: Design, decisions: Decisions) -> dict[int, View]:
    """Each node's features less the levels that it absorbs."""
    labels, views = panel_labels(design.groups, design.steps), {}
    wanted = [tuple(name for name in c.absorbed if name in labels) for c in decisions.columns]
    for names in set(wanted):
        series, counts = problem.series, {name: int(labels[name].max()) for name in names}
        if names:
            series = absorb(series, [labels[name] for name in names])
        if names or problem.borders is not None:
            absorbed = min(sum(counts.values()), series.shape[1] // 2)
            views[names] = View(series, _gram(series, problem), absorbed, counts.get(SUBJECTS, 0))
    return {j: views[names] for j, names in enumerate(wanted) if names in views}


def _gram(series: Floats, problem: Problem) -> Floats:
    """Taken within environments, so that a shift that two columns share cannot pass for an edge."""
    gram = series @ series.T
    if problem.borders is not None:
        sums = np.add.reduceat(series, problem.borders[:-1], axis=1)
        gram -= sums / np.diff(problem.borders) @ sums.T
    return gram / series.shape[1]
