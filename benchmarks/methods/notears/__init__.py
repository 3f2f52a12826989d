"""Linear NOTEARS (Zheng, Aragam, Ravikumar and Xing, 2018)."""

import numpy as np
from sklearn.utils import check_array

from sica.core.arrays import Floats
from sica.core.checks import check_count, check_number

from .solver import minimise


def check_params(**settings: float) -> None:
    """Refuse impossible values among the given settings of `notears`, without fitting."""
    for name, value in settings.items():
        if name == "max_iter":
            check_count(name, value, 1)
        elif name == "standardise":
            if not isinstance(value, bool):
                raise ValueError(f"standardise must be true or false, not {value!r}.")
        elif name == "rho_max":
            check_number(name, value, 1, above=True)
        else:
            check_number(name, value, 0)


def notears(
    X: Floats,
    lambda1: float = 0.1,
    threshold: float = 0.3,
    *,
    max_iter: int = 100,
    h_tol: float = 1e-8,
    rho_max: float = 1e16,
    standardise: bool = False,
) -> Floats:
    """Return B, (d, d), where B[j, k] is the effect of column k of X, (N, d), on column j.

    Minimises |X - X B'|^2 / 2N + lambda1 |B|_1 on the centred data, subject to
    h(B) = tr exp(B * B) - d = 0, by at most `max_iter` rounds of an augmented Lagrangian. It ends
    once h is at most `h_tol` or the penalty reaches `rho_max`. Weights smaller than `threshold`
    become zero. The paper's W is the transpose of B. With `standardise`, all that is done in units
    of each column's standard deviation, and B is given in the columns' own.
    """
    check_params(
        lambda1=lambda1, threshold=threshold, max_iter=max_iter, h_tol=h_tol, rho_max=rho_max
    )
    values = check_array(X, dtype=np.float64, ensure_min_samples=2)
    units = values.std(axis=0) if standardise else np.ones(values.shape[1])
    units[units == 0] = 1
    centred = (values - values.mean(axis=0)) / units
    with np.errstate(over="ignore", invalid="ignore"):
        covariance = centred.T @ centred / len(centred)
    if not np.abs(covariance).max() < 1e100:
        raise ValueError("X is too large in size for least squares. Rescale its columns.")

    B, h = np.zeros(covariance.shape), np.inf
    rho, multiplier = 1.0, 0.0
    for _ in range(max_iter):
        while rho < rho_max:
            trial, trial_h = minimise(B, covariance, float(lambda1), rho, multiplier)
            if trial_h <= h / 4:
                break
            rho *= 10
        B, h = trial, trial_h
        multiplier += rho * h
        if h <= h_tol or rho >= rho_max:
            break
    return np.where(np.abs(B) < threshold, 0.0, B) * units[:, None] / units
