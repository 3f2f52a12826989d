"""Checks of a table, with errors that name the cause and the fix."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from sklearn.utils import check_array

from ..core.arrays import Floats
from ..core.names import listing

# Below this ratio of eigenvalues of the correlation matrix, rounding error decides the fit.
_SINGULAR = 1e-14


def default_names(d: int) -> list[str]:
    return [f"x{j}" for j in range(d)]


def _listed(names: Sequence[str], columns: Iterable[Any]) -> str:
    chosen = [names[j] for j in columns]
    return ("column " if len(chosen) == 1 else "columns ") + listing(chosen)


def _holds_text(column: np.ndarray) -> bool:
    if column.dtype.kind == "O":
        return any(isinstance(cell, str | bytes) or hasattr(cell, "isoformat") for cell in column)
    return column.dtype.kind in "USMm"


def _as_numbers(X: Any) -> tuple[Floats, list[str]]:
    if hasattr(X, "iloc") and hasattr(X, "columns"):
        names = [str(name) for name in X.columns]
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise ValueError(
                f"More than one column has the name of {_listed(repeated, range(len(repeated)))}. "
                "Give every column its own name."
            )
        columns = [X.iloc[:, j].to_numpy() for j in range(len(names))]
        if any(column.dtype.kind == "O" for column in columns):
            X = X.astype(object).where(X.notna(), np.nan)
    else:
        X = check_array(X, dtype=None, ensure_all_finite=False)
        names, columns = default_names(X.shape[1]), list(X.T)
    if text := [j for j, column in enumerate(columns) if _holds_text(column)]:
        raise ValueError(
            f"Found text or dates in {_listed(names, text)}. "
            "Convert them to numbers, or leave those columns out."
        )
    return check_array(X, dtype=np.float64, ensure_all_finite=False), names


def standardise(values: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the standardised columns as rows, (d, N), with their means and standard deviations."""
    series = np.array(values.T, order="C")
    # Dividing by a power of two is exact, and keeps squares of huge or tiny units finite.
    unit = np.ldexp(1.0, np.frexp(np.abs(series).max(axis=1))[1] - 1)
    series /= unit[:, None]
    mean = series.mean(axis=1)
    series -= mean[:, None]
    spread = np.sqrt(np.einsum("jn,jn->j", series, series) / series.shape[1])
    series /= spread[:, None]
    return series, mean * unit, spread * unit


def check_rank(values: Floats, names: Sequence[str]) -> None:
    """Refuse finite `values`, (N, d), whose columns do not each carry their own information."""
    n, d = values.shape
    if n < d + 2:
        raise ValueError(
            f"Too few rows: n_samples={n} for {_listed(names, range(d))}. At least {d + 2} rows "
            "are needed, and many more to trust the graph. Add rows or leave columns out."
        )
    high, low = values.max(axis=0), values.min(axis=0)
    flat = np.flatnonzero(high / 2 - low / 2 <= 4e-16 * np.maximum(np.abs(high), np.abs(low)))
    if flat.size:
        raise ValueError(
            f"Every row has the same value in {_listed(names, flat)}. Leave constant columns out."
        )
    series = standardise(values)[0]
    correlation = series @ series.T / n
    eigenvalues, vectors = np.linalg.eigh(correlation)
    null = vectors[:, eigenvalues < _SINGULAR * eigenvalues[-1]]
    if not null.size:
        return
    twins = np.argwhere(np.triu(np.abs(correlation) > 1 - 1e-13, 1))
    if twins.size:
        raise ValueError(
            f"Found duplicates, up to units, in {_listed(names, np.unique(twins))}. "
            "Keep one copy of each."
        )
    involved = np.flatnonzero(np.linalg.norm(null, axis=1) > 1e-6)
    raise ValueError(
        f"Found collinear {_listed(names, involved)}: one is a weighted sum of the others "
        f"(a total, say). Leave {null.shape[1]} of them out."
    )


def check_table(X: Any) -> tuple[Floats, list[str]]:
    """Return the values, (N, d), and the column names of a table that can be fitted."""
    values, names = _as_numbers(X)
    bad = ~np.isfinite(values)
    if bad.any():
        rows = np.flatnonzero(bad.any(axis=1))
        raise ValueError(
            f"Found NaN or infinity in {_listed(names, np.flatnonzero(bad.any(axis=0)))} "
            f"({rows.size} of {len(values)} rows, the first at position {rows[0]}). "
            "Drop those rows or fill in the values."
        )
    check_rank(values, names)
    return values, names
