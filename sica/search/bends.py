"""Whether straight lines leave a trace of a curve, or of a changing spread.

Offering those terms makes the search several times slower, so it is done only if some would pay.
"""

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, Ints, Mask, Singles
from ..decisions import Decisions
from ..diagnostics.dependence import bounded, unit
from ..graph.order import reaches
from ..terms.curves import FEWEST_ROWS
from .draft import Draft, make_draft
from .misspecification import LEAST, unexplained
from .scorers import FullScorer
from .settings import Plan

_FAR = 3.5  # standard deviations


def decide_curves(draft: Draft, plan: Plan) -> Decisions:
    """Score tests of each noise against bends of the columns that could be its parents."""
    problem, (lines, n), d = draft.problem, draft.design.series.shape, draft.problem.present
    if plan.curves is not None or draft.decisions.curves or n < FEWEST_ROWS:
        return draft.decisions
    bent = replace(draft.decisions, curves=True)
    # Environments that cover different parts of a curve each get a straight line of their own.
    if draft.reweighted:
        return bent
    copies, parents = problem.series.shape[1] // n, draft.taken[:, :lines]
    edges = np.where(parents, 0, problem.penalties[:, :lines] / copies)
    edges[:, :d][reaches(parents[:, :d]).T] = np.inf
    edges[:, draft.design.categorical] = np.inf
    squeezed, bends = _bends(problem.series[:lines, ::copies])
    measured = ~np.isin(np.arange(d), list(problem.levels))

    def gains(nodes: Ints, signs: Singles) -> Floats:
        """What each node's best curve or spread would gain, beyond any new edge's penalty."""
        curves = (n - 1) * np.square(unit(signs) @ bends.swapaxes(1, 2)).max(axis=0) / 2
        best, sizes = (curves - edges[nodes]).max(axis=1, initial=0), unit(np.abs(signs))
        at, causes = (parents[nodes] & measured[nodes, None]).nonzero()
        for feature in squeezed, bends[0]:
            shared = np.einsum("en,en->e", sizes[at], feature[causes])
            np.maximum.at(best, at, (n - 1) * shared**2 / 2)
        return best

    # With many edges, one would pass a single edge's bar by chance.
    bars = problem.feature_penalties / copies + np.log(1 + parents.sum())
    nodes = np.flatnonzero(gains(np.arange(d), draft.bounded) > bars)
    if not nodes.size:
        return draft.decisions
    # Outliers tilt a least-squares line, and the plain residual of a column with few values bends
    # even under the true model. So the full likelihood has the last word.
    scorer, signs = FullScorer(problem), []
    for j in nodes.tolist():
        fit = scorer.fit_rows(j, tuple(draft.taken[j].nonzero()[0].tolist()))
        signs.append(np.atleast_2d(fit.psi if j in problem.levels else fit.noise)[0, ::copies])
    gained = gains(nodes, bounded(np.array(signs)))
    if (gained > np.maximum(bars, unexplained(draft, plan))[nodes]).any():
        return bent
    if not (gained > bars[nodes]).any():
        return draft.decisions
    # Where the noises depend on each other, a weak bend is as likely the trace of that. It counts
    # only if curves do away with the dependence.
    once = replace(plan, restarts=False)
    trial = make_draft(draft.design, bent, once, draft.rng, draft.states[0].order)
    return bent if trial.faults[0].mean() < LEAST else draft.decisions


def stand_ins(draft: Draft) -> Mask:
    """The absent edges, (d, D), that could patch a curve: those from relatives of its cause.

    A spline's error does not shrink with the rows, so enough rows would pay for any such patch.
    """
    problem, (d, lines) = draft.problem, draft.design.constraints.allowed.shape
    edges, bent = draft.taken[:, :lines], np.zeros((d, d), bool)
    for term, span in problem.spans:
        if term.owner is not None and not term.whole:
            bent[:, term.owner % d] |= draft.taken[:, span].any(axis=1)
    ancestors = reaches(np.logical_or.reduce(np.hsplit(edges, lines // d))).astype(np.float32)
    return np.tile(bent @ ancestors @ ancestors.T > 0, lines // d) & ~edges


def _bends(series: Floats) -> tuple[Singles, Singles]:
    """Each column squeezed, (D, N), and powers of that, the square first, which no line explains.
    All are centred, and of length 1.

    They stand in for the splines, which would take as long to make as the search takes to run.
    """
    basis = np.empty((5, *series.shape), np.float32)
    basis[0] = series
    basis[2] = basis[0] / (2 + np.abs(basis[0]))
    for power, first, second in (1, 2, 2), (3, 1, 1), (4, 1, 2):
        np.multiply(basis[first], basis[second], out=basis[power])
    # A few stray cells in a cause, which its effect does not follow, are no curve.
    inside = (np.abs(basis[0]) < _FAR).astype(np.float32)
    basis -= (np.einsum("akn,kn->ak", basis, inside) / inside.sum(axis=1))[..., None]
    basis *= inside
    squeezed = unit(basis[2])
    for i, feature in enumerate(basis):
        for earlier in basis[:i]:
            feature -= np.einsum("kn,kn->k", feature, earlier)[:, None] * earlier
        norms = np.sqrt(np.einsum("kn,kn->k", feature, feature))
        # A column with few values has fewer bends.
        feature *= ((norms > 1e-4 * np.sqrt(series.shape[1])) / (norms + 1e-30))[:, None]
    return squeezed, basis[1:]
