"""Which pairs of columns may interact. Offering every pair's product would be too slow."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Singles
from ...decisions import ColumnDecision, Decisions
from ...diagnostics.dependence import unit
from ...terms import Source
from ...terms.curves import FEWEST_ROWS
from ..draft import Draft, make_draft
from ..settings import Plan
from .curves import full_noises
from .penalties import component_means

Proposal = tuple[int, int, int]  # two lines, and the node whose equation may take their product
Triple = tuple[Source, Source, Source]  # the same, by their columns
_ALL_PAIRS = 25  # columns, up to which pairs without an edge are tested too
_ROUNDS = 2  # and so interactions in one equation
_CLIP = 3.0  # standard deviations


def decide_interactions(draft: Draft, plan: Plan) -> Decisions:
    """Products may change the graph in those components where they leave no misfit.

    Elsewhere they would as likely patch a form that the model lacks, and bring false edges.
    """
    columns = draft.decisions.columns
    plain = tuple(ColumnDecision(absorbed=column.absorbed) for column in columns)
    trial, decisions = draft, replace(draft.decisions, columns=plain)
    once = replace(plan, restarts=False)
    for _ in range(_ROUNDS):
        proposed = propose_interactions(trial, plan)
        if trial is draft:
            proposed += [each for each in _hidden_by_curves(draft, once) if each not in proposed]
        if not proposed:
            break
        decisions = replace(decisions, interactions=(*decisions.interactions, *proposed))
        trial = make_draft(draft.design, decisions, once, draft.rng, trial.best.order)
    if trial is draft:
        return draft.decisions

    is_sound = component_means(trial, 1.0 * trial.misfit.misspecified) == 0
    is_sound |= not (is_sound.all() or plan.applies("sound_interactions"))
    sound = (each for each in decisions.interactions if is_sound[draft.design.index[each[2]]])
    if not (kept := tuple(sound)):
        return draft.decisions
    merged = tuple(
        new if ok else old for new, old, ok in zip(plain, columns, is_sound, strict=True)
    )
    return replace(decisions, columns=merged, interactions=kept)


def _hidden_by_curves(draft: Draft, plan: Plan) -> list[Triple]:
    """Drawn backward, curves into a column of levels can imitate a slope that differs by level.

    So those columns are tested with straight lines too.
    """
    design = draft.design
    if not draft.decisions.curves or design.testable.all():
        return []
    straight = replace(draft.decisions, curves=False)
    proposed = propose_interactions(make_draft(design, straight, plan, draft.rng), plan)
    with_levels = {design.sources[j] for j in np.flatnonzero(~design.testable)}
    return [each for each in proposed if with_levels.intersection(each)]


def propose_interactions(draft: Draft, plan: Plan) -> list[Triple]:
    """For each equation the best new pair, if one passes a score test; and that equation."""
    problem = draft.problem
    if plan.curves is False or problem.n_lines < 3 or len(draft.design.rows) < FEWEST_ROWS:
        return []
    noises = draft.noises
    if (others := np.flatnonzero(~problem.design.measured[: problem.present])).size:
        noises = noises.copy()
        noises[others] = full_noises(draft, others)
    noises = _clipped(noises)
    surplus = _among_noises(draft, noises) | _among_parents(draft, noises)

    sources, best = draft.design.sources, {}
    for first, second, node in sorted(surplus, key=surplus.__getitem__):
        proposal = sources[first], sources[second], sources[node]
        if proposal not in draft.decisions.interactions:
            best[node] = proposal
    return list(best.values())


def _clipped(series: Floats) -> Singles:
    """Standardised, and cut off so that no few rows decide."""
    standard = unit(series.astype(np.float32)) * np.float32(np.sqrt(series.shape[1]))
    clipped = standard.clip(-_CLIP, _CLIP)
    return clipped - clipped.mean(axis=1, keepdims=True)


def _gains(products: Singles, noises: Singles) -> Floats:
    """Half the squared t statistic, with sandwich errors, of each product with each noise."""
    centred = products - products.mean(axis=1, keepdims=True)
    return (centred @ noises.T) ** 2 / (centred**2 @ (noises**2).T + 1e-30) / 2


def _threshold(draft: Draft, node: int, tests: int) -> float:
    """A product's penalty, raised so that one among so many tests seldom passes by chance."""
    return draft.problem.feature_penalties[node] / draft.problem.design.copies + np.log(tests) / 2


def _among_parents(draft: Draft, noises: Singles) -> dict[Proposal, float]:
    """By how much the product of two parents of one equation passes its threshold, if it does."""
    problem, surplus = draft.problem, {}
    parents = [np.flatnonzero(row).tolist() for row in draft.best.taken[:, : problem.n_lines]]
    tests = sum(len(each) * (len(each) - 1) // 2 for each in parents)
    for node, lines in enumerate(parents):
        if len(lines) < 2:
            continue
        # A category has a feature for each contrast.
        spans = [problem.block_of[k].span if k in problem.block_of else [k] for k in lines]
        features = np.concatenate(spans)
        owners = problem.owners[features]
        first, second = np.nonzero(owners[:, None] < owners)
        values = _clipped(problem.series[features, :: problem.design.copies])
        gains = _gains(values[first] * values[second], noises[[node]])[:, 0]
        gains -= _threshold(draft, node, tests)
        for i in np.flatnonzero(gains > 0):
            surplus[int(owners[first[i]]), int(owners[second[i]]), node] = float(gains[i])
    return surplus


def _among_noises(draft: Draft, noises: Singles) -> dict[Proposal, float]:
    """The same from three noises whose product has a mean, which independent ones cannot have.

    That finds an interaction that the draft has reversed or missed. Any two may be the parents.
    """
    d, edges = draft.problem.present, draft.best.edges
    tested = np.ones((d, d), bool) if d <= _ALL_PAIRS else edges | edges.T
    first, second = np.triu(tested, 1).nonzero()
    gains = _gains(noises[first] * noises[second], noises)
    gains[np.arange(len(first)), first] = gains[np.arange(len(first)), second] = 0
    gains -= [_threshold(draft, node, max(gains.size, 1) ** 2) for node in range(d)]
    surplus: dict[Proposal, float] = {}
    for i, third in np.argwhere(gains > 0).tolist():
        a, b, c = sorted([int(first[i]), int(second[i]), third])
        surplus |= dict.fromkeys([(a, b, c), (a, c, b), (b, c, a)], float(gains[i, third]))
    return surplus
