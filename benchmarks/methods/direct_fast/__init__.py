"""DirectLiNGAM (Shimizu et al., 2011) with the measure of Hyvärinen and Smith (2013).

The same answer as `lingam.DirectLiNGAM()`, from compiled inner loops.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import qr, solve_triangular
from sklearn.linear_model import LinearRegression
from sklearn.utils import check_array

from sica.core.arrays import Floats, Mask

from .lars import select_by_bic
from .order import search_order

# The package's least squares discards directions from a condition number of 1e6, which then
# shapes its answer. Regressions that may come near are left to it.
_WORST_CONDITION = 1e4


def check_params(pruning: str = "compiled") -> None:
    """Refuse an impossible setting of `direct_lingam_fast`, without fitting."""
    if pruning not in ("compiled", "package"):
        raise ValueError(f"pruning must be 'compiled' or 'package', not {pruning!r}.")


def _standardised(values: Floats) -> Floats:
    """The columns as rows, (d, N). The solver's stricter rules for tables must not bind a rival."""
    n, d = values.shape
    if n < d + 2:
        raise ValueError(f"Too few rows: DirectLiNGAM needs {d + 2} for {d} columns, not {n}.")
    if not np.ptp(values, axis=0).all():
        raise ValueError("X has a constant column. Leave it out.")
    series = np.array(values.T, order="C")
    series /= np.abs(series).max(axis=1, keepdims=True)  # keeps the squares finite
    series -= series.mean(axis=1, keepdims=True)
    series /= series.std(axis=1, keepdims=True)
    if np.abs(np.diagonal(qr(series.T, mode="r")[0])).min() < 1e-12 * np.sqrt(n):
        raise ValueError("X has duplicates or collinear columns. Leave those out.")
    return series


def direct_order(X: Floats) -> list[int]:
    """The columns of X, (N, d), causes first: `lingam.DirectLiNGAM().fit(X).causal_order_`."""
    return search_order(_standardised(check_array(X, dtype=np.float64)))


def _select_parents(series: Floats) -> Iterator[Mask | None]:
    """For each standardised row but the first, the earlier rows that the adaptive lasso keeps.

    None stands for a choice that depends on the package's own rounding.
    """
    d, n = series.shape
    gram = series @ series.T
    # One factorisation holds the least-squares fit of every row on all those before it.
    triangle = qr(series.T, mode="r")[0][:d]
    inverse = solve_triangular(triangle, np.eye(d))
    condition_bound = np.sqrt(n * np.arange(1, d + 1) * np.cumsum((inverse**2).sum(axis=0)))
    for p in range(1, d):
        if condition_bound[p] > _WORST_CONDITION:
            yield None
            continue
        weights = np.abs(inverse[:p, p] * triangle[p, p])
        kept, clear = select_by_bic(gram, weights, triangle[p, p] ** 2 / (n - p - 1), n)
        yield kept if clear else None


def direct_lingam_fast(X: Floats, pruning: str = "compiled") -> Floats:
    """Return B, (d, d), where B[j, k] is the effect of column k of X, (N, d), on column j.

    `pruning="package"` chooses every column's parents with the `lingam` package's own function.
    """
    check_params(pruning)
    values = check_array(X, dtype=np.float64)
    series = _standardised(values)
    order = np.array(search_order(series))
    d = len(order)
    choices = _select_parents(series[order]) if pruning == "compiled" else [None] * (d - 1)
    B = np.zeros((d, d))
    for place, kept in enumerate(choices, start=1):
        earlier, target = order[:place], order[place]
        if kept is None:
            # Importing the package takes longer than most fits.
            from lingam.utils import predict_adaptive_lasso

            B[target, earlier] = predict_adaptive_lasso(values, earlier, target)
        elif kept.any():
            parents = earlier[kept]
            B[target, parents] = LinearRegression().fit(values[:, parents], values[:, target]).coef_
    return B
