"""Run the checks, and word what they find."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..core.arrays import Floats
from ..graph import Graph
from ..tables.piles import describe_piles, find_piles
from ..tables.values import has_few_values
from .dependence import dependent_pairs
from .normality import looks_gaussian
from .shared import memory

MOST_NAMED = 5
_FAINT_MEMORY = 0.005  # nats a row: a correlation of 0.1
_CAUTIOUS = (
    "Because the model fits these data only roughly, the search kept just the strong edges. "
    "Weaker effects may exist that are not shown."
)


@dataclass(frozen=True)
class Finding:
    """A sign that the data break an assumption. `columns` holds every column concerned."""

    kind: Literal["gaussian", "dependent", "few_values", "series", "pile", "cautious"]
    columns: tuple[str, ...]
    message: str

    def __str__(self) -> str:
        return self.message


def diagnose(graph: Graph, columns: Floats, takes_levels: bool, cautious: bool) -> list[Finding]:
    """Check a graph against its `columns`, (d, N), with any lagged copies below them.

    There is at most one finding of each kind. `takes_levels` says that the estimator has a
    likelihood for columns with few values, and `cautious` that it kept only strong edges.
    """
    names, present = list(graph.names), columns[: len(graph.names)]
    few = [j for j, column in enumerate(present) if has_few_values(column[~np.isnan(column)])]
    residuals = _residuals(graph, columns)
    # The residual of a column with few values depends on its parents even under the true model.
    order = [j for j in graph.order if not (takes_levels and j in few and graph.stacked[j].any())]
    explained = {(names[a], names[b]) for group in graph.hidden for a in group for b in group}
    findings = (
        _gaussian(residuals, graph.weights, names),
        _dependent(residuals[order], [names[j] for j in order], explained),
        None if takes_levels else _few_values(present[few], [names[j] for j in few]),
        _series(residuals, present, names, len(graph.lagged)),
        _piles(present.T, names),
        Finding("cautious", tuple(names), _CAUTIOUS) if cautious else None,
    )
    return [finding for finding in findings if finding is not None]


def _residuals(graph: Graph, columns: Floats) -> Floats:
    """The centred noises, (d, N). A gap gets a draw from the others, which depends on nothing."""
    gaps, rng = np.isnan(columns), np.random.default_rng(0)
    residuals = columns[: len(graph.names)] - graph.stacked @ np.where(gaps, 0, columns)
    if gaps.any():
        unknown = gaps[: len(residuals)] | ((graph.stacked != 0) @ gaps.astype(float) > 0)
        for residual, missing in zip(residuals, unknown, strict=True):
            known = residual[~missing] if (~missing).sum() > 1 else rng.normal(size=len(residual))
            residual[missing] = rng.choice(known, missing.sum())
    residuals -= residuals.mean(axis=1, keepdims=True)
    return residuals / (np.abs(residuals).max(axis=1, keepdims=True) + 1e-300)  # for the cubes


def _gaussian(residuals: Floats, weights: Floats, names: list[str]) -> Finding | None:
    gaussian = np.flatnonzero(looks_gaussian(residuals))
    # An edge can be turned round only if the noise at both its ends is Gaussian, so one such
    # residual, or a few far apart, is harmless. If half are, the data do not suit the method.
    joined = weights[np.ix_(gaussian, gaussian)].any()
    if not joined and len(gaussian) < max(2, len(names) / 2):
        return None
    suspects = tuple(names[j] for j in gaussian)
    return Finding(
        "gaussian",
        suspects,
        f"The residuals (unexplained parts) of {_listing([repr(name) for name in suspects])} look "
        "Gaussian (bell-shaped). The method tells cause from effect by departures from that "
        "shape, so the directions of edges among these columns cannot be trusted. More rows, or "
        "knowledge of what comes first, may settle them.",
    )


def _dependent(
    residuals: Floats, names: list[str], explained: set[tuple[str, str]]
) -> Finding | None:
    pairs = [(names[a], names[b]) for a, b in dependent_pairs(residuals)]
    pairs = [pair for pair in pairs if pair not in explained]
    if not pairs:
        return None
    count = "1 pair" if len(pairs) == 1 else f"{len(pairs)} pairs"
    return Finding(
        "dependent",
        tuple(dict.fromkeys(name for pair in pairs for name in pair)),
        f"The residuals (unexplained parts) of {count} of columns depend on each other: "
        f"{_listing([f'{a!r} with {b!r}' for a, b in pairs])}. That points to a hidden common "
        "cause or a non-linear effect, or to an edge that the fit missed or reversed. Edges at "
        "these columns may be false. Adding the missing variable, or transforming skewed "
        "columns (a logarithm, say), may help.",
    )


def _few_values(columns: Floats, names: list[str]) -> Finding | None:
    few = {name: len(np.unique(column)) for name, column in zip(names, columns, strict=True)}
    if not few:
        return None
    return Finding(
        "few_values",
        tuple(few),
        "Only a few distinct values occur in "
        f"{_listing([f'{name!r} ({count} values)' for name, count in few.items()])}. The method "
        "is made for continuous measurements, so edges at such a column, above all those into "
        "it, are unreliable. Leave out a column that holds codes or categories.",
    )


def _series(residuals: Floats, columns: Floats, names: list[str], lags: int) -> Finding | None:
    d, n = residuals.shape
    # Chance gives a column d nats, give or take the root of that.
    least = max(_FAINT_MEMORY * n, 6 + 4 * np.sqrt(d))
    remember = [names[j] for j in np.flatnonzero(memory(residuals, columns) > least)]
    if not remember:
        return None
    start, advice = "The rows look like a series in time", "A fit with lags models that."
    if lags:
        start, advice = "The lags do not explain all of the series", "More lags may help."
    return Finding(
        "series",
        tuple(remember),
        f"{start}: the residuals (unexplained parts) of "
        f"{_listing([repr(name) for name in remember])} depend on earlier rows. A trend or a "
        f"delayed effect can then pass for an edge. {advice}",
    )


def _piles(values: Floats, names: list[str]) -> Finding | None:
    if not (piles := find_piles(values)):
        return None
    concerned = tuple(dict.fromkeys(names[pile.column] for pile in piles))
    return Finding("pile", concerned, describe_piles(piles, names))


def _listing(items: Sequence[str]) -> str:
    if len(items) > MOST_NAMED + 1:
        items = [*items[:MOST_NAMED], f"{len(items) - MOST_NAMED} more"]
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"
