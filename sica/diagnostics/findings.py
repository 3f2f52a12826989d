"""Run the checks, and word what they find."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..graph import Graph
from ..tables.validation import check_table
from .dependence import dependent_pairs
from .normality import looks_gaussian

FEW_VALUES = 10
MOST_NAMED = 5


@dataclass(frozen=True)
class Finding:
    """A sign that the data break an assumption. `columns` holds every column concerned."""

    kind: Literal["gaussian", "dependent", "few_values"]
    columns: tuple[str, ...]
    message: str

    def __str__(self) -> str:
        return self.message


def diagnose(graph: Graph, X: ArrayLike, by_name: bool) -> list[Finding]:
    """Check a graph against its data: at most one finding of each kind, none if all pass."""
    names, order = list(graph.names), list(graph.order)
    columns = _columns_of(X, names, by_name)
    residuals = graph.residuals(columns)
    residuals /= np.abs(residuals).max(axis=1, keepdims=True)  # cubes must not overflow
    findings = (
        _gaussian(residuals, graph.weights, names),
        _dependent(residuals[order], [names[j] for j in order]),
        _few_values(columns, names),
    )
    return [finding for finding in findings if finding is not None]


def _columns_of(X: ArrayLike, names: list[str], by_name: bool) -> Floats:
    """X's columns in the model's order, (d, N); by name where both have names."""
    if isinstance(X, pd.DataFrame) and by_name:
        if missing := [repr(name) for name in names if name not in X.columns]:
            raise ValueError(
                f"The data have no column {_listing(missing)}. "
                "Pass the table that the model was fitted to."
            )
        X = X[names]
    values = check_table(X).values
    if values.shape[1] != len(names):
        raise ValueError(
            f"The data have {values.shape[1]} columns and the model {len(names)}. "
            "Pass the table that the model was fitted to."
        )
    return values.T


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


def _dependent(residuals: Floats, names: list[str]) -> Finding | None:
    pairs = [(names[a], names[b]) for a, b in dependent_pairs(residuals)]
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
    # In a very short table, few values only mean few rows.
    limit = min(FEW_VALUES, columns.shape[1] // 2)
    counts = {name: len(np.unique(column)) for name, column in zip(names, columns, strict=True)}
    few = {name: count for name, count in counts.items() if count <= limit}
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


def _listing(items: Sequence[str]) -> str:
    if len(items) > MOST_NAMED + 1:
        items = [*items[:MOST_NAMED], f"{len(items) - MOST_NAMED} more"]
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"
