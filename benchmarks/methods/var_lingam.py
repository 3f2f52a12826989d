"""VARLiNGAM (Hyvärinen, Zhang, Shimizu and Hoyer, 2010), from lingam, for one series or several."""

from typing import Self

import lingam
import numpy as np
from lingam.utils import predict_adaptive_lasso
from sklearn.linear_model import LassoLarsIC

from sica.core.arrays import Floats, Ints


class VARLiNGAM(lingam.VARLiNGAM):
    """The package's estimator on centred columns, since its autoregression has no intercept.

    The package takes one series. With `groups`, its two regressions on the past use only the rows
    whose lags lie in their own series; all else is the package's code. Its adaptive lasso starts
    from least squares, so with fewer than two rows a predictor a plain lasso prunes instead.
    """

    def fit(self, X: Floats, groups: Ints | None = None) -> Self:
        self._groups = groups
        return super().fit(X - X.mean(axis=0))

    def _estimate_var_coefs(self, X: Floats) -> tuple[Floats, int, Floats]:
        if self._groups is None:
            return super()._estimate_var_coefs(X)
        candidates = range(1, self._lags + 1) if self._criterion else [self._lags]
        fits = [
            _autoregression(X, self._groups, lags)
            for lags in candidates
            if len(_with_past(X, self._groups, lags)) > X.shape[1] * lags
        ]
        if not fits:
            raise ValueError(f"Too few rows for an autoregression of {X.shape[1]} columns.")
        criterion = self._criterion or "bic"
        scores = [_information(weights, residuals, criterion) for weights, residuals in fits]
        weights, residuals = fits[np.argmin(scores)]
        return weights, len(weights), residuals

    def _pruning(self, X: Floats, B_taus: Floats, causal_order: list[int]) -> Floats:
        if self._groups is None:
            return super()._pruning(X, B_taus, causal_order)
        d, lags = X.shape[1], len(B_taus) - 1
        table = _with_past(X, self._groups, lags)
        weights = np.zeros((d, table.shape[1]))
        for place, child in enumerate(causal_order):
            causes = [*causal_order[:place], *range(d, table.shape[1])]
            if len(table) > 2 * len(causes):
                weights[child, causes] = predict_adaptive_lasso(table, causes, child)
            else:
                variance = (self._residuals[:, child] ** 2).sum() / (len(table) - d * lags)
                weights[child, causes] = _lasso(table[:, causes], table[:, child], variance)
        return np.array(np.hsplit(weights, lags + 1))


def _lasso(predictors: Floats, response: Floats, noise_variance: float) -> Floats:
    """The weights at the knot of the lasso's path that BIC prefers."""
    scales = predictors.std(axis=0)
    lasso = LassoLarsIC("bic", noise_variance=noise_variance).fit(predictors / scales, response)
    return lasso.coef_ / scales


def _with_past(X: Floats, groups: Ints, lags: int) -> Floats:
    """Each row that has `lags` earlier ones in its series, beside those: (N', d (lags + 1))."""
    now = np.arange(lags, len(X))
    now = now[groups[now] == groups[now - lags]]
    return np.hstack([X[now - lag] for lag in range(lags + 1)])


def _autoregression(X: Floats, groups: Ints, lags: int) -> tuple[Floats, Floats]:
    """Least-squares weights, (lags, d, d), and residuals."""
    present, past = np.hsplit(_with_past(X, groups, lags), [X.shape[1]])
    weights = np.linalg.lstsq(past, present, rcond=None)[0]
    return np.array(np.hsplit(weights.T, lags)), present - past @ weights


def _information(weights: Floats, residuals: Floats, criterion: str) -> float:
    """The information criteria of a vector autoregression, in Lütkepohl's forms."""
    n = len(residuals)
    charges = {"aic": 2.0, "bic": np.log(n), "hqic": 2 * np.log(np.log(n))}
    if criterion not in charges:
        raise ValueError(f"With several series, criterion must be one of {', '.join(charges)}.")
    log_det = np.linalg.slogdet(residuals.T @ residuals / n)[1]
    return float(log_det + charges[criterion] * weights.size / n)
