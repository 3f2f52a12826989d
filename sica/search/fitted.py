"""From the graph that the search found to its equations, in the table's units."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..decisions import Decisions
from ..equations import Change, Effect, Equation
from ..graph.order import order_with_loops
from ..terms import Term
from .design import Design
from .likelihood.environments import CUT, SAME, SHIFT, WEIGHTS
from .likelihood.least_squares import weights_of
from .node import NodeFit
from .offer import problem_for
from .pipeline import Found
from .problem import Problem
from .quick.descent import scored
from .scorers import FullScorer, Parents
from .settings import Plan

_LEAST_SLOPE = 1e-12  # an edge is never 0, even where its curve is symmetric
_ENDS = np.array([0.0, 1.0])
_KINDS = {SAME: (), SHIFT: ("level",), WEIGHTS: ("weights",), CUT: ("cut",)}


def held_to(
    design: Design, decisions: Decisions, edges: Mask, plan: Plan
) -> tuple[FullScorer, list[Parents]]:
    """Each node's features, for the values as given and just these `edges`, (d, D)."""
    # What is straight in logarithms is curved without them.
    logs = [column.log for column in decisions.columns]
    curves = decisions.curves or (any(logs) and plan.curves is None)
    decisions = replace(decisions.with_columns(log=[False] * len(logs)), curves=curves)
    held = replace(design, constraints=replace(design.constraints, allowed=edges, required=edges))
    problem, d = problem_for(held, decisions, plan), len(edges)
    scorer, taken = FullScorer(problem), edges
    if problem.terms:
        taken = scored(problem, np.array(order_with_loops(edges[:, :d])), plan).taken
    starts = [tuple(row.nonzero()[0].tolist()) for row in taken]
    return scorer, [scorer.choose(j, np.ones(d, bool), starts[j]).parents for j in range(d)]


class Fitted:
    """The `equations` of the design's columns, and their standardised `weights`, (d, D).

    `columns` gives the table's index of each, and `labels` the environments' names.
    """

    def __init__(self, found: Found, plan: Plan, columns: Ints, labels: tuple[str, ...]) -> None:
        design, decisions, scorer = found.draft.design, found.draft.decisions, found.scorer
        chosen = [tuple(row.nonzero()[0].tolist()) for row in found.taken]
        if decisions.alter_values:
            scorer, chosen = held_to(design, decisions, found.taken[:, : len(design.series)], plan)
        self.design, self.scorer, self.columns, self.refit = design, scorer, columns, plan.refit
        problem = scorer.problem
        present = [] if design.environments is None else np.unique(design.environments).tolist()
        self.labels = [labels[code] for code in present]
        self.owned = {term.owner: (term, span) for term, span in problem.spans}
        self.weights, self.equations = np.zeros((design.present, len(design.series))), []
        for node, parents in enumerate(chosen):
            context = tuple(
                term.name for term, span in problem.spans if term.name and span.start in parents
            )
            equation = self._equation(node, with_whole_curves(problem, parents))
            context = (*dict.fromkeys(context), *decisions.columns[node].absorbed)
            self.equations.append(replace(equation, context=context) if context else equation)

    def _equation(self, node: int, parents: Parents) -> Equation:
        design, problem = self.design, self.scorer.problem
        centre, unit = design.centre[node], design.unit[node]
        plain = not (problem.levels or problem.spreads) and problem.borders is None
        fit = None if plain else self.scorer.fit_rows(node, parents)
        if self.refit:
            weights = (self.scorer.fit(node, parents) if fit is None else fit).weights
        else:
            weights = weights_of(problem.view(node).gram, node, np.array(parents, dtype=int))
        slopes = dict(zip(parents, weights, strict=True))
        if problem.terms:
            slopes = {k: v for k, (_, v) in average_slopes(problem, node, parents, weights).items()}
        for k, slope in slopes.items():
            self.weights[node, k] = slope or _LEAST_SLOPE
        mean = tuple(self._effects(parents, weights[None] * unit))
        equation = Equation("measured", np.array([centre]), mean)
        if fit is None:
            return equation
        if fit.variation is not None:
            equation = self._varying(equation, node, parents, fit)
        if fit.cuts is None:
            return equation
        levels, is_category = (
            centre + unit * np.unique(design.series[node]),
            node in problem.categories,
        )
        return replace(
            equation,
            kind="category" if is_category else "ordered",
            intercept=fit.cuts,
            mean=tuple(self._effects(parents, np.atleast_2d(fit.slopes))),
            levels=tuple(levels.tolist()),
            changes=tuple(
                replace(each, intercept=each.shift, mean=None) for each in equation.changes
            ),
        )

    def _effect(self, k: int, kind: str, knots: Floats, values: Floats) -> Effect:
        design, d = self.design, self.design.present
        knots = design.centre[k] + design.unit[k] * knots
        kind, knots = ("levels", knots.round()) if design.categorical[k] else (kind, knots)
        return Effect(int(self.columns[k % d]), design.lags[k // d], kind, knots, values)  # type: ignore[arg-type]

    def _effects(self, parents: Parents, weights: Floats) -> Iterator[Effect]:
        """One effect for each column among the `parents`, whose features have `weights`, (K, p)."""
        place = {k: i for i, k in enumerate(parents)}
        for k in (k for k in parents if k < len(self.design.series)):
            term, span = self.owned.get(k, (None, range(0)))
            if term is None or span.start not in place:
                yield self._effect(k, "line", _ENDS, weights[:, place[k], None] * _ENDS)
            else:
                at_knots = term.at_knots if term.whole else np.vstack([term.knots, term.at_knots])
                values = weights[:, [place[each] for each in (k, *span)]] @ at_knots
                yield self._effect(k, "curve", term.knots, values)

    def _spreads(self, terms: tuple[Term, ...], slopes: Floats) -> Iterator[Effect]:
        ends = np.cumsum([len(term.features) for term in terms], dtype=int)
        for term, own in zip(terms, np.split(slopes, ends), strict=False):
            if own.any() and term.owner is not None:
                yield self._effect(term.owner, "curve", term.knots, (own @ term.at_knots)[None])

    def _varying(self, equation: Equation, node: int, parents: Parents, fit: NodeFit) -> Equation:
        """The equation with its spread, and with a change for each environment that has one."""
        problem, variation, unit = self.scorer.problem, fit.variation, self.design.unit[node]
        assert variation is not None
        series = problem.view(node).series
        causes, target, scaling = series[list(parents)], series[node], variation.scaling
        borders = np.array([0, len(target)]) if problem.borders is None else problem.borders
        left, agree = (
            target - fit.weights @ causes,
            np.repeat(variation.kinds[:, 0] == SAME, np.diff(borders)),
        )
        level = np.average(left, weights=(scaling * agree) ** 2) if agree.any() else 0.0
        variance, changes = np.mean(fit.noise[scaling > 0] ** 2) + 1e-300, []
        known = (
            np.zeros(len(borders) - 1, bool)
            if problem.targets is None
            else problem.targets[:, node]
        )
        for e in np.flatnonzero(variation.kinds.any(axis=1) | known).tolist():
            rows, (kind, scaled) = slice(*borders[e : e + 2]), variation.kinds[e]
            held, scale = not scaling[rows].any(), variation.scales[e]
            weights = variation.weights[e] * (kind != CUT)
            own = target[rows] - weights @ causes[:, rows]
            own_level = (
                level if kind == SAME else np.average(own, weights=scaling[rows] ** 2 + 1e-300)
            )
            # How far the two means lie apart, against the shared noise in these rows.
            apart = (left[rows] - level - (own - own_level)) * (
                1 if held else scaling[rows] * scale
            )
            ratio = 0.01 if held else scale**2
            names = ("constant",) if held else _KINDS[kind] + ("spread",) * scaled
            change = Change(
                self.labels[e],
                names or ("given",),
                shift=float(unit * (left[rows].mean() - level)) * (kind != SAME),
                scale=0.0 if held else float(scale),
                size=float(np.mean(apart**2) / variance + ratio - 1 - np.log(ratio)) / 2,
                intercept=float(unit * (own_level - level)),
            )
            if kind > SHIFT:
                mean = (
                    tuple(self._effects(parents, weights[None] * unit)) if kind == WEIGHTS else ()
                )
                change = replace(
                    change, intercept=float(equation.intercept[0] + unit * own_level), mean=mean
                )
            changes.append(change)
        spread = tuple(self._spreads(problem.spreads, variation.slopes))
        return replace(
            equation,
            intercept=equation.intercept + unit * level,
            spread=spread,
            changes=tuple(changes),
        )


def with_whole_curves(problem: Problem, parents: Parents) -> Parents:
    """A curve is chosen by the features that pay, and drawn with all of them."""
    bent = {
        problem.owners[k]
        for k in parents
        if k > problem.owners[k] and problem.owners[k] < len(problem.filled)
    }
    whole = (
        {*parents, *np.flatnonzero(np.isin(problem.owners, list(bent))).tolist()}
        if bent
        else parents
    )
    return tuple(sorted(whole))


def average_slopes(
    problem: Problem, node: int, parents: Parents, weights: Floats
) -> dict[int, tuple[Floats, float]]:
    """For each column among `parents`, its gradient in the `weights`, (p,), and its average slope.

    A category has no slope. An edge at one gets the standard deviation of its effect instead.
    """
    owners, slopes = problem.owners[list(parents)], dict[int, tuple[Floats, float]]()
    for k in (k for k in parents if k < len(problem.filled)):
        own, gradient = owners == k, np.zeros(len(parents))
        if node in problem.categories or k in problem.categories:
            gradient[own] = weights[own] / (np.linalg.norm(weights[own]) + 1e-300)
        else:
            gradient[own] = problem.mean_slopes[np.array(parents)[own]]
        slopes[k] = gradient, float(gradient @ weights)
    return slopes
