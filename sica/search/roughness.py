"""The rule for data that fit the model only roughly.

Where the noises depend on each other, or on earlier rows, fine differences of likelihood reflect
the model's faults as much as the graph. An edge must then explain more than the model leaves
unexplained, and is judged without the features that an artefact can match.
"""

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..diagnostics.shared import memory, misfit
from ..tables.validation import standardise
from .likelihood.shapes import smooth_shapes
from .problem import Problem
from .ties import spread_ties

# Prices of an edge, in nats a row. A price p asks it to explain 2 p of what is left of a variance.
MOST = 0.1  # beyond this, edges that are plain to the eye would go
# From here on the faults rival what the sharp features of a density can earn. It is also the least
# price in a series, whose past is a hidden cause of every column.
GROSS = 0.025
_SPREAD_ROWS = 8000
_SPIKE = 0.1  # share of the rows on one value, and three times any other's
_SKEW = 2  # the ratio of a column's two tails from which a logarithm is tried


def _has_spike(column: Floats) -> bool:
    first, second = np.sort(np.unique(column, return_counts=True)[1])[:-3:-1]
    return bool(first > max(_SPIKE * len(column), 3 * second))


def cautious_price(problem: Problem, residuals: Floats) -> float | None:
    """The price in nats that an edge should have, given the `residuals`; None if they are sound."""
    n = residuals.shape[1]
    # The size of a yes/no column's residual follows from its parents even under the true model.
    measured = [j for j in range(problem.present) if j not in problem.levels]
    price = misfit(residuals[measured])
    is_series = np.median(memory(residuals[: problem.present], problem.series)) > problem.price
    # An effect can rest on one value, as counts do on zero, only if its noise knows its parents.
    effects = [
        j for j in measured if problem.steps[j] and (residuals[j] != problem.series[j]).any()
    ]
    if is_series or any(_has_spike(problem.series[j]) for j in effects):
        price = max(price, GROSS * n, problem.price)
    return None if price < problem.price else max(min(price, MOST * n), problem.price)


def blunt(problem: Problem, residuals: Floats, rng: np.random.RandomState) -> Problem:
    """The problem with smooth densities only, and its piles of tied values spread.

    A short table with such piles comes back several times over, so that the draw matters little.
    """
    d, n = problem.series.shape
    measured = [j for j in range(d) if j not in problem.levels]
    # One light-tailed noise may pass for Gaussian and leave the graph identified; two may not.
    light = sum(np.mean(r**4) < 2.7 * np.mean(r**2) ** 2 for r in residuals[measured])
    problem = replace(problem, shapes=smooth_shapes(bool(light > 1)))
    if np.array_equal(spread_ties(problem.series[measured], rng), problem.series[measured]):
        return problem
    copies = problem.of_rows(np.tile(np.arange(n), np.clip(_SPREAD_ROWS // n, 1, 8)))
    series = copies.series.copy()
    for copy in np.hsplit(series, series.shape[1] // n):
        copy[measured] = spread_ties(copy[measured], rng)
    return copies.with_series(standardise(series.T)[0])


def on_log_scale(problem: Problem) -> tuple[Problem, float] | None:
    """The problem with its skewed columns in logarithms, and the nats that this adds to a cost.

    Effects among such columns tend to multiply, which gives all noises in a row a common size. The
    origin is the one that makes a column's 5%, 50% and 95% points evenly spaced, so units and
    shifts do not matter. None if no column is skewed.
    """
    series, jacobian, skewed = problem.series.copy(), 0.0, False
    for j, (low, middle, high) in enumerate(np.quantile(series, [0.05, 0.5, 0.95], axis=1).T):
        short, long = sorted([middle - low, high - middle])
        if j in problem.levels or not long > _SKEW * short > 0:
            continue
        sign = np.sign(high + low - 2 * middle)
        distance = sign * (series[j] - middle)
        logs = np.log(distance + max(short * long / (long - short), -1.05 * distance.min()))
        series[j] = sign * (logs - logs.mean()) / logs.std()
        jacobian, skewed = jacobian + (logs + np.log(logs.std())).sum(), True
    return (problem.with_series(series), jacobian) if skewed else None
