"""Linear NOTEARS (Zheng, Aragam, Ravikumar and Xing, 2018)."""

import numpy as np
from scipy.linalg import expm
from scipy.optimize import Bounds, minimize

from sica.arrays import Floats


def notears(X: Floats, lambda1: float = 0.1, threshold: float = 0.3) -> Floats:
    """Return B, (d, d), where B[j, k] is the effect of column k on column j."""
    covariance = np.atleast_2d(np.cov(X, rowvar=False, bias=True))
    d = len(covariance)
    identity = np.eye(d)

    def objective(parts: Floats, rho: float, multiplier: float) -> tuple[float, Floats]:
        B = np.subtract(*parts.reshape(2, d, d))
        slope = (B - identity) @ covariance
        walks = expm(B * B)
        h = np.trace(walks) - d
        value = np.vdot(slope, B - identity) / 2 + (rho * h / 2 + multiplier) * h
        slope += 2 * (rho * h + multiplier) * walks.T * B
        return value + lambda1 * parts.sum(), lambda1 + np.append(slope, -slope)

    bounds = Bounds(0, np.tile(np.where(identity, 0, np.inf).ravel(), 2))
    parts, rho, multiplier, h = np.zeros(2 * d * d), 1.0, 0.0, np.inf
    while h > 1e-8 and rho < 1e16:
        while rho < 1e16:
            trial = minimize(objective, parts, (rho, multiplier), jac=True, bounds=bounds).x
            B = np.subtract(*trial.reshape(2, d, d))
            reached = np.trace(expm(B * B)) - d
            if reached <= h / 4:
                break
            rho *= 10
        parts, h = trial, reached
        multiplier += rho * h
    return np.where(np.abs(B) < threshold, 0.0, B)
