"""The steps in their order. Each maps a draft to decisions, and a change brings a new draft."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...decisions import Decisions
from ..design import Design
from ..draft import Draft, make_draft
from ..settings import Plan
from .curves import decide_curves
from .cycles import decide_cycles
from .factors import decide_factors
from .interactions import decide_interactions
from .log_scale import decide_log_scale
from .panels import decide_fixed_effects
from .penalties import decide_penalties

Step = Callable[[Draft, Plan], Decisions]
# Fixed effects are decided twice, since the first draft has edges that only imitate them.
CONTEXT_STEPS: tuple[Step, ...] = (
    decide_fixed_effects,
    decide_fixed_effects,
    decide_cycles,
    decide_factors,
)
# The log scale competes with curves, and may then need its own.
STEPS = (
    *CONTEXT_STEPS,
    decide_curves,
    decide_log_scale,
    decide_curves,
    decide_penalties,
    decide_interactions,
)


def decide(design: Design, steps: Sequence[Step], plan: Plan, rng: np.random.RandomState) -> Draft:
    """The draft that the `steps` lead to."""
    usual = replace(Decisions.usual(design.present, design.lags), curves=bool(plan.curves))
    draft = make_draft(design, usual, plan, rng)
    asked: set[Step] = set()  # of this draft
    for step in steps:
        decisions = draft.decisions if step in asked else step(draft, plan)
        asked.add(step)
        if decisions != draft.decisions:
            draft = make_draft(design, decisions, plan, rng, draft.best.order)
            asked.clear()
    return draft
