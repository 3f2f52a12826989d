"""The quick search's loss: the entropy of a histogram, which stands in for a fitted density."""

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.compiled import add_multiple, inner
from ...tables.values import FEW_VALUES
from ..problem import Problem
from .stepwise import WEIGHT, Factor

_CELLS = 1.6  # on either side of zero, times the cube root of the rows
_KNEE = 2.0  # cells widen beyond this many mean absolute deviations, to reach into heavy tails


class Rows(NamedTuple):
    """`series` and the `levels` of its cells, (d, N), with room for one node's sums.

    `steps`, (d,), is each column's rounding step, or -1 for a column with few values.
    """

    series: Floats
    levels: Any
    steps: Floats
    values: Floats
    counts: Floats

    @classmethod
    def of(cls, problem: Problem) -> "Rows":
        n = problem.series.shape[1]
        levels, steps = np.zeros(problem.series.shape, np.uint8), problem.steps.copy()
        for j, ranks in problem.levels.items():
            levels[j], steps[j] = ranks, -1
        counts = np.zeros((FEW_VALUES, 2 * round(_CELLS * n ** (1 / 3)) + 2))
        return cls(np.ascontiguousarray(problem.series), levels, steps, np.zeros(n), counts)


@inner
def entropy(rows: Rows, node: int, factor: Factor) -> float:
    """Nats over all rows: of the residual, or of a column's level given its fitted value."""
    values, counts, n = rows.values, rows.counts, len(rows.values)
    few = rows.steps[node] < 0
    for i in range(n):
        values[i] = 0.0 if few else rows.series[node, i]
    for a in range(factor.head[1]):
        add_multiple(values, -factor.sums[WEIGHT, a], rows.series[factor.parents[a]])
    knee = 1e-300
    for i in range(n):
        knee += abs(values[i]) * (_KNEE / n)
    # Cells finer than the rounding would reward whichever graph lines the ties up.
    half = max(int(min(counts.shape[1] / 2 - 1, knee / max(rows.steps[node], 1e-300))), 2)
    for i in range(n):
        values[i] = half * (1 + values[i] / (knee + abs(values[i])))
    for i in range(n):
        # A value is shared between two cells, so that the loss moves smoothly with the weights.
        level, at = rows.levels[node, i], np.uint32(values[i])
        counts[level, at] += 1 + at - values[i]
        counts[level, at + np.uint32(1)] += values[i] - at
    nats = 0.0
    for cell in range(2 * half + 2):
        total = 0.0
        for level in range(FEW_VALUES if few else 1):
            count, counts[level, cell] = counts[level, cell], 0
            total += count
            if count > 0:
                # The second term repays what a histogram gains by fitting chance.
                nats += min(count, 1.0) / 3 - count * np.log(count)
        if total > 0:
            inset = max(float(half - abs(cell - half)), 0.5)
            width = knee * half / (inset * inset)
            nats += total * np.log(total if few else n * width) - few * min(total, 1.0) / 3
    return nats
