"""Which context a series needs beyond its calendar: a panel's levels, other cycles, and factors."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..core.arrays import Floats, Mask
from ..core.names import counted
from ..decisions import Decisions
from ..terms.factors import fit_factors, innovations
from ..terms.panels import PERIODS, SUBJECTS, absorb, panel_labels
from ..terms.seasons import find_periods
from .design import Design
from .draft import Draft
from .likelihood.least_squares import project
from .offer import context_terms
from .problem import Problem
from .settings import Plan

_FEWEST_COLUMNS = 4  # for each factor, beyond the first four
_MOST_FACTORS = 8
_ERASED = 0.01  # of a variance


def less_context(
    residuals: Floats,
    context: Sequence[tuple[str, ...]],
    design: Design,
    decisions: Decisions,
    plan: Plan,
) -> Floats:
    """The `residuals`, (d, N), each less the terms and levels that its `context` names."""
    design = design.with_series(np.nan_to_num(design.series))
    terms, left = context_terms(design, decisions, plan), np.full(residuals.shape, np.nan)
    for j, (residual, names) in enumerate(zip(residuals, context, strict=True)):
        rows = ~np.isnan(residual)
        if not (names and rows.any()):
            left[j] = residual
            continue
        own = [term for term in terms if term.name in names and term.only in (None, j)]
        labels = panel_labels(
            *(None if v is None else v[rows] for v in (design.groups, design.steps))
        )
        series = np.vstack([residual, np.ones(len(rows)), *(term.features for term in own)])[
            :, rows
        ]
        # One subject's level is the constant, and its periods' shocks cannot be told from noise.
        lacking = set(names) - {term.name for term in own} - {SUBJECTS, PERIODS}
        if lacking or rows.sum() < 2 * len(series):
            raise ValueError(
                f"The model allows for {', '.join(sorted(lacking or names))}, which these "
                f"{counted(int(rows.sum()), 'row')} are too few to estimate, or have no dates for. "
                "Pass them together with the earlier rows of the series."
            )
        series = absorb(series, [labels[name] for name in names if name in labels])
        left[j, rows] = series[0] - np.linalg.lstsq(series[1:].T, series[0], 1e-8)[0] @ series[1:]
    return left


def decide_levels(draft: Draft, plan: Plan) -> Decisions:
    """Each equation absorbs the levels that explain more than chance would, given its terms."""
    labels, problem = panel_labels(draft.design.groups, draft.design.steps), draft.problem
    if not labels or plan.context is False:
        return draft.decisions
    n, absorbed = problem.series.shape[1], []
    choices = [names for size in range(3) for names in combinations(labels, size)]
    views = {names: absorb(problem.series, [labels[name] for name in names]) for names in choices}
    # A wrong arrow could hide a level, so of the present only what the levels would erase counts.
    counted_on = views[choices[-1]].var(axis=1) < _ERASED
    counted_on[problem.present :] = True
    for node, taken in enumerate(draft.taken & counted_on[problem.owners]):
        costs = {}
        for names, series in views.items():
            fit = np.linalg.lstsq(series[taken].T, series[node], rcond=1e-8)[0]
            left, counts = series[node] - fit @ series[taken], [labels[k].max() for k in names]
            variance = left @ left / max(n - sum(counts) - taken.sum(), 1) + 1e-300
            # With the levels counted out of the variance, chance gives no gain but for its spread.
            chance = sum(3 * np.sqrt(count / 2) + problem.penalty / 2 for count in counts)
            costs[names] = n * np.log(variance) / 2 + chance
        absorbed.append(() if node in problem.levels else min(costs, key=costs.__getitem__))
    return draft.decisions.with_columns(absorbed=absorbed)


def decide_cycles(draft: Draft, plan: Plan) -> Decisions:
    """Without a calendar, cycles are sought in the data."""
    design = draft.design
    if design.steps is None or design.dates is not None or plan.context is not True:
        return draft.decisions
    measured = [j for j in range(design.present) if j not in design.few] or [0]
    periods = find_periods(draft.noises, design.series[measured], design.steps)
    return replace(draft.decisions, periods=periods)


def decide_factors(draft: Draft, plan: Plan) -> Decisions:
    """Factors are taken if they describe how the columns move together more cheaply than edges do.

    An observed hub costs one edge less than a factor with the same effects, and so remains a hub.
    """
    design, problem = draft.design, draft.problem
    d, n = problem.present, problem.series.shape[1]
    most = min(d // _FEWEST_COLUMNS - 1, _MOST_FACTORS)
    if design.steps is None or plan.context is False or most < 1 or n < 2 * len(problem.series):
        return draft.decisions
    view = max((problem.view(j) for j in range(d)), key=lambda each: each.absorbed)
    known = np.ones(len(view.series), bool)
    known[len(design.series) :] = draft.taken[:, len(design.series) :].any(axis=0)
    correlation, edges = innovations(view.series[known], d)[0], draft.states[0].edges
    least, best = problem.penalty * edges.sum(), 0
    for node, parents in enumerate(edges):
        across = correlation[node, parents]
        explained = across @ np.linalg.lstsq(correlation[np.ix_(parents, parents)], across, None)[0]
        least += n * np.log(max(1 - explained, 1e-12)) / 2
    saturated = n * np.linalg.slogdet(correlation)[1] / 2
    for count in range(1, most + 1):
        paid = problem.penalty * (d * count - count * (count - 1) / 2)
        if saturated + paid > least:  # not even a perfect fit would pay for so many
            break
        cost = _factor_cost(correlation, count, n, problem.penalty) + paid
        if cost < least:
            least, best = cost, count
    return replace(draft.decisions, factors=best)


def _factor_cost(correlation: Floats, count: int, n: int, penalty: float) -> float:
    """The Gaussian loss of `count` factors, with an edge for each pair that they leave linked."""
    d, factors = len(correlation), fit_factors(correlation, count)
    precision = np.linalg.inv(factors.covariance)
    cost = n * (np.sum(precision * correlation) - d - np.linalg.slogdet(precision)[1]) / 2
    left = precision @ (correlation - factors.covariance) @ precision
    links = n * left**2 / np.outer(precision.diagonal(), precision.diagonal()) / 2
    # One link a column is all that adds up without being counted twice.
    cost -= np.maximum(np.tril(links, -1).max(axis=1) - penalty, 0).sum()
    return float(cost)


def leaked_edges(problem: Problem, taken: Mask) -> Mask:
    """The lagged edges, (d, D), that show only beside the factors' present scores.

    Those are made from the other columns, so a true effect on one of them leaks into the rest.
    """
    d, (lines, n) = problem.present, problem.filled.shape
    leaked = np.zeros((d, lines), bool)
    for term, span in problem.spans:
        if (node := term.only) is not None:
            others = np.setdiff1d(np.flatnonzero(taken[node]), [*span, *range(d)])
            weights, precision, variance, _ = project(problem.view(node).gram, node, others)
            gains = n * weights**2 / precision / variance[node] / 2
            weak = others[(gains < problem.penalty) & (others < lines) & (others % d != node)]
            leaked[node, weak] = True
    return leaked & ~problem.constraints.required
