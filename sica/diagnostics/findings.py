"""Run the checks, and word what they find."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from shlex import quote
from typing import Literal

import numpy as np

from ..core.arrays import Floats
from ..graph import Graph
from ..tables.outliers import describe_piles, find_piles
from ..tables.table import Labels, Table
from ..tables.values import has_few_values
from .dependence import bounded, completed, is_sorted, serial_dependence
from .independence import dependent_pairs
from .labels import explained_by, looks_unordered
from .normality import looks_gaussian

MOST_NAMED = 5
_FAINT_MEMORY = 0.005  # nats a row: a correlation of 0.1


@dataclass(frozen=True)
class Finding:
    """A sign that the data break an assumption, as `diagnose` returns it.

    Attributes
    ----------
    kind : str
        Which check found it.
    columns : tuple of str
        Every column concerned.
    message : str
        What was found and what may help, in plain words.

    Examples
    --------
    >>> import sica
    >>> X = sica.simulate(3, noise="gaussian", random_state=0).X
    >>> finding = sica.OrderSearchLiNGAM().fit(X).diagnose(X)[0]
    >>> finding.kind, finding.columns
    ('gaussian', ('x0', 'x1', 'x2'))
    """

    kind: Literal[
        "gaussian",
        "dependent",
        "few_values",
        "series",
        "pile",
        "cautious",
        "labels",
        "codes",
        "short_panel",
    ]
    columns: tuple[str, ...]
    message: str

    def __str__(self) -> str:
        return self.message


def diagnose(
    graph: Graph,
    table: Table,
    noises: Floats,
    searched: list[int],
    takes_levels: bool,
    cautious: Sequence[int],
) -> list[Finding]:
    """Check the `noises`, (d, N), that a model leaves in the `searched` columns of its `table`.

    There is at most one finding of each kind. `takes_levels` says that the estimator has a
    likelihood for columns with few values, and it kept only strong edges at the `cautious` ones.
    """
    names, rows = list(graph.names), ~np.isnan(noises).all(axis=0)
    table = table.take(np.flatnonzero(rows))
    residuals, present = completed(noises[:, rows]), table.values.T
    amounts = [j for j in searched if j not in graph.categorical]
    few = [j for j in amounts if has_few_values(present[j][~np.isnan(present[j])])]
    # The residual of a column with few values depends on its parents even under the true model.
    skipped = {j for j in few if takes_levels and graph.stacked[j].any()}
    order = [j for j in graph.order if j in amounts and j not in skipped]
    explained = {(names[a], names[b]) for group in graph.hidden for a in group for b in group}
    measured = [names[j] for j in amounts]
    # The residuals of a count, a pile or a share say nothing of the column's own shape.
    plain = [j for j in amounts if table.families.get(names[j], "measured") == "measured"]
    findings = (
        _gaussian(residuals[plain], graph.weights[np.ix_(plain, plain)], [names[j] for j in plain]),
        _dependent(residuals[order], [names[j] for j in order], explained),
        None if takes_levels else _few_values(present[few], [names[j] for j in few]),
        _series(residuals[amounts], present, measured, len(graph.lagged)),
        _piles(present.T, names),
        _labels(table.spare, residuals[amounts], present[amounts], measured),
        _codes(present, [j for j in few if names[j] not in table.levels], amounts, names),
        _cautious([names[j] for j in cautious]),
    )
    return [finding for finding in findings if finding is not None]


def _cautious(names: list[str]) -> Finding | None:
    message = (
        f"Because the model fits {_listing([repr(name) for name in names] or [''])} only roughly, "
        "the search kept just the strong edges there. Weaker effects may exist that are not shown."
    )
    return Finding("cautious", tuple(names), message) if names else None


def _labels(
    spare: Mapping[str, Labels], residuals: Floats, columns: Floats, names: list[str]
) -> Finding | None:
    moved = {name: explained_by(labels.codes, residuals, columns) for name, labels in spare.items()}
    sentences = [
        f"The column {name!r} is left out, but the residuals (unexplained parts) of "
        f"{_listing([repr(names[j]) for j in found])} differ between its labels, which can make "
        f"false edges. If it names sites, batches or conditions, give --environment {quote(name)}. "
        f"To make it a column of the graph, give --categorical {quote(name)}."
        for name, found in moved.items()
        if found
    ]
    concerned = dict.fromkeys(names[j] for found in moved.values() for j in found)
    return Finding("labels", tuple(concerned), " ".join(sentences)) if sentences else None


def _codes(columns: Floats, few: list[int], amounts: list[int], names: list[str]) -> Finding | None:
    codes = [
        names[j]
        for j in few
        if looks_unordered(columns[j], columns[[k for k in amounts if k != j]])
    ]
    if not codes:
        return None
    return Finding(
        "codes",
        tuple(codes),
        f"Other columns go up and down from one value of {_listing(list(map(repr, codes)))} "
        "to the next, yet those values were taken as amounts. If they are codes for categories, "
        f"give --categorical {quote(','.join(codes))}, or make the column a Categorical.",
    )


def _gaussian(residuals: Floats, weights: Floats, names: list[str]) -> Finding | None:
    gaussian = np.flatnonzero(looks_gaussian(residuals) if names else [])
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
        "cause or an effect of a form that the model lacks, or to an edge that the fit missed or "
        "reversed. Edges at these columns may be false. Adding the missing variable, or "
        "transforming skewed columns (a logarithm, say), may help.",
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
    remember = [
        names[j]
        for j in np.flatnonzero(serial_dependence(bounded(residuals), is_sorted(columns)) > least)
    ]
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
    # Zeros are far more often real, as for the untreated, than a code for a missing value.
    if not (piles := [(j, pile) for j, pile in find_piles(values) if pile.value]):
        return None
    concerned = tuple(dict.fromkeys(names[j] for j, _ in piles))
    return Finding("pile", concerned, describe_piles(piles, names))


def _listing(items: Sequence[str]) -> str:
    if len(items) > MOST_NAMED + 1:
        items = [*items[:MOST_NAMED], f"{len(items) - MOST_NAMED} more"]
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"
