"""One node's equation, fitted by maximum likelihood for features that are already chosen.

Least squares first finds how the equation varies over the rows. The node's family then fits it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...families import Family, Fit, Measured
from ..problem.problem import Problem
from ..variation.environments import SAME, SCALE, SHIFT, WEIGHTS
from ..variation.spread import SCALING, STANDARD, Spread, standardise


class Variation(NamedTuple):
    """How an equation varies over the rows.

    `slopes`, (s,), are those of the spread's features. Each environment has its `kinds` of change,
    (E, 2), and its `scales`, (E,). `means`, (E + 1, 1 + p), holds each one's intercept and weights,
    and then the shared ones. `scaling`, (N,), is one over each row's scale.
    """

    slopes: Floats
    kinds: Ints
    scales: Floats
    means: Floats
    scaling: Floats


class LeastSquares(NamedTuple):
    """The shared `weights`, (p,), and the residual over its scale, `noise`.

    The `variation` adds the `cost` of its penalties and of the logs of the rows' scales.
    """

    weights: Floats
    noise: Floats
    cost: float = 0.0
    variation: Variation | None = None


class NodeFit(NamedTuple):
    """The family's `fit`, whose penalty includes those of the spread and of the changes.

    Its location is the shared one plus, in environment e, `departures[e]`, (K, 1 + p), for a
    constant and the features. `weights` summarise it as slopes of the column's mean. They are the
    fit's own coefficients if they are `efficient`, and else those of least squares. `noise` is
    their residual over its scale.
    """

    fit: Fit
    weights: Floats
    noise: Floats
    efficient: bool = False
    variation: Variation | None = None
    intercept: float = 0.0
    departures: Floats | None = None

    def without_rows(self) -> "NodeFit":
        """Enough for the equation, if there is no `variation`."""
        fit, none = self.fit, np.empty(0)
        return NodeFit(Fit(fit.family, fit.coefficients, none, none), self.weights, none)

    @property
    def n_changes(self) -> int:
        return 0 if self.variation is None else int(self.variation.kinds.any(axis=1).sum())


def least_squares(
    problem: Problem, spread: Spread | None, node: int, parents: Ints, weights: Floats
) -> LeastSquares:
    """From the `weights` that hold over all rows."""
    series = problem.view(node).series
    residual = series[node] - weights.dot(series[parents])
    if spread is None:
        return LeastSquares(weights, residual)
    fixed_scale = not problem.design.measured[node]
    cost = standardise(spread, series, node, parents, weights, fixed_scale, residual)
    places = spread.places
    if len(places.kinds) == 1 and not spread.slopes.any():
        return LeastSquares(weights, residual)
    means = places.coefficients[:-1, : len(parents) + 1] + np.append(0, weights)
    scales, scaling = np.sqrt(places.sums[SCALE]), spread.rows[SCALING].copy()
    variation = Variation(spread.slopes.copy(), places.kinds.copy(), scales, means, scaling)
    return LeastSquares(means[-1, 1:], spread.rows[STANDARD].copy(), cost, variation)


def fit_node(
    problem: Problem, spread: Spread | None, node: int, parents: Ints, weights: Floats
) -> NodeFit:
    """The regression of a node on the features `parents`, given its least-squares `weights`."""
    series, family = problem.view(node).series, problem.design.families[node]
    features = series[parents]
    if not isinstance(family, Measured):
        start = least_squares(problem, spread, node, parents, weights)
        return _fit_other(problem, spread, node, family, features, start)
    if spread is not None:
        start = least_squares(problem, spread, node, parents, weights)
        if start.variation is not None:
            return _fit_varying(family, features, start, spread, problem, node)
    fit = family.fit_standardised(series[node], features, weights, problem.shapes_of(node))
    weights = fit.coefficients[0]
    return NodeFit(fit, weights, series[node] - weights.dot(features), efficient=True)


def _fit_varying(
    family: Measured,
    features: Floats,
    start: LeastSquares,
    spread: Spread,
    problem: Problem,
    node: int,
) -> NodeFit:
    """Correct the shared weights and the intercept under the noise's own density."""
    variation = start.variation
    assert variation is not None
    scaling, varies = variation.scaling, variation.scaling > 0
    shares_weights = np.append(variation.kinds[:, 0] <= SHIFT, True)
    design = features * (scaling * shares_weights[:-1].repeat(np.diff(spread.places.borders)))
    if np.ptp(scaling[varies]) > 0:  # or the intercept is the density's own shift
        design = np.vstack([design, scaling])
    rows = slice(None) if varies.all() else varies
    fit = family.fit_standardised(
        start.noise[rows], design[:, rows], np.zeros(len(design)), problem.shapes_of(node)
    )

    corrections, p = fit.coefficients[0], len(features)
    noise = start.noise - corrections @ design
    means = variation.means.copy()
    means[shares_weights, 1:] += corrections[:p]
    means[np.append(varies[spread.places.borders[:-1]], True), 0] += corrections[p:].sum()
    log_scales = -np.log(scaling[rows])
    losses, scores = np.zeros(len(noise)), np.zeros((1, len(noise)))
    losses[rows] = fit.losses + log_scales
    scores[:, rows] = fit.scores * scaling[rows]
    assert isinstance(fit.family, Measured)
    fitted = replace(fit.family, noise_mean=float(noise[rows].mean()))
    penalty = fit.penalty + start.cost - log_scales.sum()
    fit = Fit(fitted, means[-1:, 1:], losses, scores, penalty)

    level, departures = means[-1, 0], (means[:-1] - means[-1])[:, None]
    if variation.slopes.any():
        # The noise's own mean times a changing scale is a part of the column's mean too, so only
        # weighted least squares gives that mean's slopes.
        return NodeFit(fit, start.weights, start.noise, False, variation, level, departures)
    variation = variation._replace(means=means)
    return NodeFit(fit, means[-1, 1:], noise, True, variation, level, departures)


def _fit_other(
    problem: Problem,
    spread: Spread | None,
    node: int,
    family: Family,
    features: Floats,
    start: LeastSquares,
) -> NodeFit:
    """Least squares only proposes the environments that change. The family's likelihood decides
    whether they change nothing, their levels, or their weights too.
    """
    values, variation = problem.design.values(node), start.variation
    if spread is None or variation is None or not variation.kinds.any():
        return NodeFit(family.fit(values, features), start.weights, start.noise, False, variation)

    borders, p = spread.places.borders, len(features)
    proposed = np.minimum(variation.kinds[:, 0], WEIGHTS)
    environment = np.arange(len(proposed)).repeat(np.diff(borders))
    with_constant = np.vstack([np.ones(len(values)), features])
    further = family.freedom * np.log(np.diff(borders) + 1) / 2

    def fit_with(kinds: Ints) -> NodeFit:
        own = np.column_stack([kinds != SAME, np.tile((kinds == WEIGHTS)[:, None], p)])
        places, which = own.nonzero()
        extra = with_constant[which] * (environment == places[:, None])
        fit = family.fit(values, np.vstack([features, extra]))
        departures = np.zeros((len(kinds), family.width, 1 + p))
        departures[places, :, which] = fit.coefficients[:, p:].T
        paid = spread.places.penalties[node] @ own[:, 0] + further @ own[:, 1:].sum(axis=1)
        fit = fit._replace(coefficients=fit.coefficients[:, :p], penalty=fit.penalty + paid)
        changed = variation._replace(kinds=np.column_stack([kinds, np.zeros_like(kinds)]))
        return NodeFit(fit, start.weights, start.noise, False, changed, 0.0, departures)

    fits = [fit_with(np.minimum(proposed, most)) for most in range(proposed.max() + 1)]
    return min(fits, key=lambda each: each.fit.losses.sum() + each.fit.penalty)
