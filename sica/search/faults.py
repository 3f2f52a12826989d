"""How far each equation's noise is from independent, in nats a row."""

import numpy as np

from ..core.arrays import Floats, Singles
from ..diagnostics.dependence import memory, misfit
from .problem import Problem

# From here on the faults rival what the sharp features of a density can earn.
GROSS = 0.025
ENOUGH_ROWS = 100_000


def faults(problem: Problem, noises: Singles) -> tuple[Floats, Floats]:
    """For each column, the nats a row that its noise shares with the others, and with the past.

    The `noises`, (d, N), are `bounded`, and may stop after `ENOUGH_ROWS`.
    """
    d, n = noises.shape
    # The residual of a yes/no column follows from its parents even under the true model.
    measured, dependence = [j for j in range(d) if j not in problem.levels], np.zeros(d)
    noises = noises[measured] if problem.levels else noises
    dependence[measured] = misfit(noises)
    past = np.zeros(d)
    past[measured] = memory(noises, problem.series[:d, :n]) if measured else 0
    # Taking out a subject's mean itself ties its rows together, by one over the waves.
    expected = [2 * (problem.view(j).subjects / problem.series.shape[1]) ** 2 for j in range(d)]
    return dependence / n, np.maximum(past / n - expected, 0)
