"""The rule for columns whose equation fits only roughly.

Where a noise depends on other noises, or on earlier rows, fine differences of likelihood reflect
the model's faults as much as the graph. An edge at that column must then explain more than the
model leaves unexplained, and is judged without the features that an artefact can match.
"""

from dataclasses import replace

import numpy as np
from numpy.random import RandomState
from scipy.sparse.csgraph import connected_components

from ..core.arrays import Floats, Mask
from ..decisions import DEPENDENT, SERIAL, Decisions
from .draft import Draft, make_draft
from .faults import GROSS
from .judged import logarithm
from .settings import Plan

# Penalties of an edge, in nats a row. A penalty p asks it to explain 2 p of the variance left.
# The measures see only a part of a fault, so one that shows at all is taken to be this large.
LEAST = 0.01
MOST = 0.1  # beyond this, edges that are plain to the eye would go


def _pooled(draft: Draft) -> tuple[Floats, Floats, Mask]:
    """Each column's penalty for dependence and for memory, and whether it lies in a gross part.

    A wrong arrow moves a fault to a neighbour, so a column with a fault also answers for the mean
    fault of the columns that the graph joins to it. Where that mean is gross, all pay it.
    """
    dependence, past = draft.faults
    usual = draft.problem.penalty / draft.problem.series.shape[1]
    if max(dependence.max(), past.max()) <= min(usual, GROSS):
        return 0 * dependence, 0 * past, np.zeros(len(past), bool)
    parts = connected_components(draft.states[0].edges, directed=False)[1]
    sizes = np.bincount(parts)
    shared, serial = ((np.bincount(parts, v) / sizes)[parts] for v in (dependence, past > usual))
    faulty, gross = np.maximum(dependence, past) > usual, (shared >= GROSS) | (serial > 0.5)
    # The past of a series is a hidden cause of every column, of unknown strength.
    past = np.where(serial > 0.5, GROSS, np.minimum(past, GROSS) * (past > usual))
    # With unequal penalties, a hub's children would go to whichever near copy of it is cheapest.
    dependence = np.where(shared >= GROSS, shared, faulty * np.maximum(dependence, shared))
    return dependence.clip(max=MOST), faulty * past, gross


def unexplained(draft: Draft, plan: Plan) -> Floats:
    """The nats, (d,), that each noise shares with the others, if that raises its penalty."""
    judged = plan.caution and plan.edge_penalty is None
    return 2 * draft.noises.shape[1] * _pooled(draft)[0] if judged else np.zeros(len(draft.noises))


def decide_penalties(draft: Draft, plan: Plan) -> Decisions:
    """Raise the penalty of each column whose faults exceed it."""
    if not plan.caution or plan.edge_penalty is not None:
        return draft.decisions
    dependence, past, gross = _pooled(draft)
    faulty = np.maximum(dependence, past) > 0
    if not (faulty.any() or gross.any() or draft.decisions.cautious):
        return draft.decisions
    smooth = gross | [column.smooth for column in draft.decisions.columns]
    # One light-tailed noise may pass for Gaussian and leave the graph identified; two may not.
    light = sum(np.mean(r**4) < 2.7 * np.mean(r**2) ** 2 for r in draft.noises[smooth])
    decisions = draft.decisions.with_columns(
        penalty=(faulty * np.maximum(dependence, past).clip(LEAST)).tolist(),
        reason=np.where(past > dependence, SERIAL, np.where(faulty, DEPENDENT, "")).tolist(),
        smooth=smooth.tolist(),
    )
    return replace(decisions, light_tails=bool(light > 1))


def decide_scale(draft: Draft, plan: Plan) -> Decisions:
    """Skewed columns go on a log scale if that is likelier.

    It is tried where their effects may multiply: in a part of the graph that is grossly
    misspecified, or in which most effects have a noise of changing size.
    """
    raised, design, edges = decide_penalties(draft, plan), draft.design, draft.states[0].edges
    if not plan.caution or not (raised.alter_values or draft.spreads.any()):
        return draft.decisions
    parts = connected_components(edges, directed=False)[1]
    varying = 2 * np.bincount(parts, draft.spreads) > np.bincount(parts, edges.any(axis=1))
    tried = varying[parts] | [column.smooth for column in raised.columns]
    logs = [
        bool(tried[j] and j not in design.few and logarithm(design.series[j])[1])
        for j in range(len(tried))
    ]
    if not any(logs):
        return draft.decisions
    # Both drafts spread their ties by the same draws.
    once, seed = replace(plan, restarts=False), draft.rng.randint(2**31)
    plain, logged = (
        draft if each == draft.decisions else make_draft(design, each, once, RandomState(seed))
        for each in (raised, raised.with_columns(log=logs))
    )
    jacobian = sum(logarithm(column)[1] for column in plain.problem.series[: len(logs)][logs])
    # A smaller gain than this could be the faults' doing.
    least = GROSS * sum(logs) * plain.problem.series.shape[1]
    if plain.states[0].cost <= logged.states[0].cost + jacobian + least:
        return draft.decisions
    # Where a changing spread was the reason to try, the logarithm must mostly end it.
    if not raised.alter_values and 2 * logged.spreads[tried].sum() > plain.spreads[tried].sum():
        return draft.decisions
    decisions = draft.decisions.with_columns(log=logs, smooth=[c.smooth for c in raised.columns])
    return replace(decisions, curves=bool(plan.curves))
