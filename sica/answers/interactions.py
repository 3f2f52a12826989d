"""Each interaction as a few lines: one cause's effect at some values of the other."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..equations import Equation
from ..families import Predictors
from ..graph import Graph
from ..tables.table import Table
from ..terms import Rows, Source
from .curves import mean_given

_ROWS = 200
_GRID = 30
_MOST_LINES = 5


@dataclass(frozen=True, eq=False)
class Profiles:
    """The mean of `target` along a `grid` of the `source`, for each of some values of `by`.

    `means` is keyed by those values as text. If the source has words, they are the grid's `labels`.
    """

    source: Source
    by: Source
    target: int
    grid: Floats
    labels: list[str]
    means: dict[str, Floats]


def interactions_of(
    graph: Graph,
    equations: Sequence[Equation],
    table: Table,
    predictors: Callable[[int], Predictors],
) -> Iterator[Profiles]:
    rows = Rows.of(table)
    for first, second, j in graph.interactions:
        location = predictors(j).location
        known = np.flatnonzero(~np.isnan(location[0]))
        if j in graph.categorical or not known.size:  # a category has no mean to draw
            continue
        cells = {source: rows.cells(source)[known] for source in (first, second)}
        by, source = sorted(cells, key=lambda each: len(np.unique(cells[each])))
        along = _values(table, source, cells[source], np.linspace(0.02, 0.98, _GRID))
        some = known[np.linspace(0, len(known) - 1, min(len(known), _ROWS)).astype(int)]
        mean_at = mean_given(equations[j], [source, by], rows.take(some), location[:, some])
        means = {
            label: np.array([mean_at(x, value).mean() for x in along])
            for value, label in _values(table, by, cells[by], np.array([0.1, 0.5, 0.9])).items()
        }
        labels = list(along.values()) if table.names[source.column] in table.levels else []
        grid = np.arange(len(along)) if labels else np.array(list(along))
        yield Profiles(source, by, j, grid.astype(float), labels, means)


def _values(table: Table, source: Source, cells: Floats, shares: Floats) -> dict[float, str]:
    """Its commonest few values if it has words or few, and else these quantiles; each as text."""
    values, counts = np.unique(cells, return_counts=True)
    words = table.levels.get(table.names[source.column])
    if words or len(values) <= _MOST_LINES:
        values = np.sort(values[np.argsort(-counts, kind="stable")[:_MOST_LINES]])
    else:
        values = np.quantile(cells, shares)
    return {value: words[int(value)] if words else f"{value:.4g}" for value in values.tolist()}
