"""Filling missing cells by draws from their distribution, given the rest of their row.

Means in place of draws would line up exactly on the fitted equations, and pass for sharp noise.
"""

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, Mask
from ..knowledge import Constraints
from ..tables.validation import standardise
from ..tables.values import has_few_values
from .pipeline import Found, best_dag, search
from .problem import Problem
from .quick.descent import Plan

_FEW_ROWS = 0.05  # leaving out this share of the rows costs less than any filling
_DRAWS = 20  # for the covariance to settle where 70% of a column is missing
_GRAPHS = 3


def _draw(series: Floats, filled: Floats, precision: Floats, rng: np.random.RandomState) -> Floats:
    """`series`, (d, N), with its gaps drawn from the Gaussian that has the means of `filled`."""
    gaps, mean = np.isnan(series).T, filled.mean(axis=1)
    rows = np.where(gaps, 0, series.T - mean)
    pull, counts = rows @ precision, gaps.sum(axis=1)
    # With the skew's sign, a column and its negative get mirrored draws.
    signs = np.where(np.nansum(series**3, axis=1) < 0, -1, 1)
    for count in np.unique(counts[counts > 0]).tolist():
        alike = np.flatnonzero(counts == count)
        for part in np.array_split(alike, 1 + len(alike) * count**2 // 10**7):
            cells = part[:, None], gaps[part].nonzero()[1].reshape(-1, count)
            block = precision[cells[1][:, :, None], cells[1][:, None, :]]
            noise = rng.standard_normal(cells[1].shape) * signs[cells[1]]
            push = np.linalg.cholesky(block) @ noise[..., None] - pull[cells][..., None]
            rows[cells] = np.linalg.solve(block, push)[..., 0]
    return np.where(gaps, rows + mean, series.T).T


def _rounded(filled: Floats, gaps: Mask) -> Floats:
    """The draws for a column with few values go to the nearest of those."""
    filled = filled.copy()
    for column, missing in zip(filled, gaps, strict=True):
        if missing.any() and has_few_values(column[~missing]):
            levels = np.unique(column[~missing])
            column[missing] = levels[np.abs(column[missing, None] - levels).argmin(axis=1)]
    return filled


def _filled(
    series: Floats, constraints: Constraints, plan: Plan, rng: np.random.RandomState
) -> Floats:
    """Stochastic EM: first under a free covariance, then under the sparse one of a fitted DAG."""
    (d, n), gaps = series.shape, np.isnan(series)
    filled = np.nan_to_num(series)
    # With few rows a column, a free covariance would reproduce any filling exactly.
    ridge = (1e-9 + (d / n) ** 3) * np.eye(d)
    for _ in range(_DRAWS):
        precision = np.linalg.inv(np.cov(filled) + ridge).astype(float)
        filled = _draw(series, filled, precision, rng)
        plan.advance()
    for _ in range(_GRAPHS):
        scaled, _, scale = standardise(_rounded(filled, gaps).T)
        problem = Problem.of(scaled, constraints, gaps)
        dag = best_dag(problem, replace(plan, polish=False, refit=False), rng)
        past = slice(len(constraints.allowed), None)
        rows = (np.eye(d) - dag.weights) / (dag.residuals.std(axis=1, keepdims=True) + 1e-6)
        # The graph says nothing of how lagged copies go together.
        rows[past, past] = np.linalg.inv(
            np.linalg.cholesky((problem.correlation + ridge)[past, past])
        )
        rows /= scale
        filled = _draw(series, filled, rows.T @ rows + 1e-9 * np.eye(d), rng)
    return _rounded(filled, gaps)


def search_with_gaps(
    series: Floats, constraints: Constraints, plan: Plan, rng: np.random.RandomState
) -> tuple[Found, Floats]:
    """Search `series`, (d, N), which may have gaps. Also returns the scales that it got."""
    gaps = np.isnan(series)
    if gaps.any():
        complete = ~gaps.any(axis=0)
        if complete.mean() >= 1 - _FEW_ROWS and np.ptp(series[:, complete], axis=1).all():
            series, gaps = series[:, complete], gaps[:, complete]
        else:
            series = _filled(series, constraints, plan, rng)
    series, _, scale = standardise(series.T)
    return search(Problem.of(series, constraints, gaps), plan, rng), scale
