"""The order search from start to end.

1. Draft a graph with straight lines, by the quick search.
2. Let each of `_STEPS` look at the draft's noises. It may change a decision, such as to offer
   curves, and the graph is then drafted again.
3. Polish the last draft under the full likelihood, and drop edges that environments refute.

A long table goes through this on a part of its rows. All rows then choose the final terms.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Mask
from ..decisions import Decisions
from .bends import decide_curves, stand_ins
from .context import decide_cycles, decide_factors, decide_levels, leaked_edges
from .design import Design
from .draft import Draft, draft_in_order, make_draft
from .invariance import refuted_edges
from .misspecification import decide_penalties, decide_scale
from .polish import polish
from .scorers import FullScorer
from .settings import Plan

Step = Callable[[Draft, Plan], Decisions]
# Levels are decided twice, since the first draft has edges that only stand in for them.
CONTEXT_STEPS: tuple[Step, ...] = (decide_levels, decide_levels, decide_cycles, decide_factors)
# The log scale competes with curves, and may then need its own.
_STEPS = (*CONTEXT_STEPS, decide_curves, decide_scale, decide_curves, decide_penalties)


@dataclass(frozen=True, eq=False)
class Found:
    """The features, (d, m), that each equation has `taken` in the problem of the `draft`."""

    draft: Draft
    taken: Mask
    scorer: FullScorer


def search(
    design: Design, plan: Plan, rng: np.random.RandomState, decided: Decisions | None = None
) -> Found:
    """The best graph of a `design` without gaps; under the `decided` decisions, if given."""
    part = design.enough()
    draft = make_draft(part, decided, plan, rng) if decided else decide(part, _STEPS, plan, rng)
    found = _without_refuted(finish(draft, plan), plan, reorder=True)
    if part is design:
        return found
    # The noise that a refuted pair shares is accounted for, and no reason to raise a penalty.
    judged = decided or found.draft.design.constraints is not design.constraints
    design = _forbidding(
        replace(design, constraints=found.draft.design.constraints), stand_ins(found.draft)
    )
    draft = draft_in_order(design, found.draft, plan)
    if not judged and (decisions := decide_penalties(draft, plan)) != draft.decisions:
        draft = draft_in_order(design, replace(draft, decisions=decisions), plan)
    found = finish(draft, plan, settled=found.draft.states[0].edges)
    return _without_refuted(found, plan, reorder=False)


def _forbidding(design: Design, edges: Mask) -> Design:
    allowed = design.constraints.allowed & ~edges
    return replace(design, constraints=replace(design.constraints, allowed=allowed))


def _refuted(found: Found) -> Mask:
    refuted = leaked_edges(found.draft.problem, found.taken)
    refuted[:, : len(refuted)] |= refuted_edges(found.scorer, found.taken)
    return refuted


def _without_refuted(found: Found, plan: Plan, reorder: bool) -> Found:
    """Forbid the edges that environments refute or that factors make, and search on."""
    while (refuted := _refuted(found)).any():
        draft, state = found.draft, found.draft.states[0]
        design = _forbidding(draft.design, refuted)
        if reorder:
            once = replace(plan, restarts=False)
            found = finish(make_draft(design, draft.decisions, once, draft.rng, state.order), plan)
        else:
            found = finish(draft_in_order(design, draft, plan), plan, settled=state.edges)
    return found


def decide(design: Design, steps: Sequence[Step], plan: Plan, rng: np.random.RandomState) -> Draft:
    """The draft that the `steps` lead to."""
    usual = replace(Decisions.usual(design.present, design.lags), curves=bool(plan.curves))
    draft, asked = make_draft(design, usual, plan, rng), set[Step]()
    for step in steps:
        if step not in asked and (decisions := step(draft, plan)) != draft.decisions:
            draft, asked = make_draft(design, decisions, plan, rng, draft.states[0].order), set()
        else:
            asked.add(step)
    return draft


def finish(draft: Draft, plan: Plan, settled: Mask | None = None) -> Found:
    """Polish each of the draft's graphs, and keep the best. `settled` edges are not turned."""
    scorer, state = FullScorer(draft.problem), draft.states[0]
    # Where the rows are a series that is not modelled, the fine differences mean nothing.
    if plan.polish and not draft.decisions.mostly_serial:
        polished = (polish(each, scorer, plan, settled) for each in draft.states)
        state = min(polished, key=lambda each: each.cost).state
    return Found(replace(draft, states=[state]), state.taken, scorer)
