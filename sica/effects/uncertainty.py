"""The standard error of an estimate that is a weighted sum of outcomes, and its interval.

The variance is that of the influence function, summed within clusters. It has three parts:

1. Each row's weight times its residual. A residual is too small where its own cluster pulled the
   fit towards it, so it is divided by one minus that leverage, as in the jackknife (HC3).
2. The variation of the effect between rows, since other rows would have given another average.
3. The bias that shrinkage may have left, as the coefficients' prior measures it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import stdtrit

from ..core.arrays import Floats, Ints
from ..terms.panels import absorb
from .fixed_effects import FixedEffects, numbered
from .question import Unanswerable
from .shrinkage import Ridge

_FEWEST_CLUSTERS = 3
_MOST_LEVERAGE = 0.95  # a cluster that is fitted exactly would otherwise be divided by 0


@dataclass(frozen=True, eq=False)
class LinearEstimate:
    """An estimate that gives the outcomes of the `fitted` rows these `weights`.

    `fit` is their regression, with these `precisions`, on the `features`, (p, rows), after the
    `fixed` effects. The weights miss the contrast's change of those features by the `imbalance`,
    (p,). `variation`, (N,), is each row's share of the average, times the amount by which its own
    effect exceeds that.
    """

    fitted: Ints
    weights: Floats
    fit: Ridge
    precisions: Floats
    sampling_weights: Floats
    features: Floats
    fixed: FixedEffects
    imbalance: Floats
    variation: Floats


def standard_error(estimate: LinearEstimate, clusters: Ints | None) -> tuple[float, float]:
    """The standard error, and the multiple of it that gives a 95% interval."""
    n = len(estimate.variation)
    all_clusters = np.arange(n) if clusters is None else numbered(clusters)
    own_clusters = all_clusters[estimate.fitted]
    count = int(all_clusters.max()) + 1
    squared_weights = np.bincount(own_clusters, estimate.weights**2, count)
    if len(np.unique(own_clusters)) < _FEWEST_CLUSTERS:
        raise Unanswerable("An interval needs at least three groups of rows.")

    rows = len(estimate.fitted)
    sums = np.bincount(own_clusters, estimate.weights * estimate.fit.residuals, count)
    influences = sums / (1 - _leverages(estimate, own_clusters, count))
    # Fixed effects shrink the residuals too, unless they lie within the summed clusters.
    absorbed = estimate.fixed.count(apart_from=own_clusters)
    influences *= np.sqrt(rows / max(rows - absorbed, 1))
    influences += np.bincount(all_clusters, estimate.variation, count)

    # A small arm can show no variance by chance, as when it has no event. So the pooled variance
    # is the least.
    noise = _noise_within(estimate, own_clusters)
    pooled = noise * squared_weights.sum() + estimate.variation @ estimate.variation
    sampling = max(influences @ influences, pooled)
    squared_bias = estimate.fit.variance * np.sum(estimate.imbalance**2 / estimate.fit.penalties)

    # Satterthwaite's degrees of freedom are few where a few clusters carry the weight.
    shares = squared_weights / squared_weights.sum()
    residual_freedom = rows - estimate.fixed.count() - estimate.fit.freedom
    freedom = min(1 / (shares @ shares), count - 1, max(residual_freedom, 1))
    return float(np.sqrt(sampling + squared_bias)), float(stdtrit(freedom, 0.975))


def _leverages(estimate: LinearEstimate, clusters: Ints, count: int) -> Floats:
    """Each cluster's leverage in the direction of its weights; for one row, the usual leverage."""
    rows = np.arange(len(clusters))
    summing = csr_array((estimate.weights, (clusters, rows)), (count, len(rows)))
    whitened = (summing @ estimate.features.T) @ estimate.fit.inverse_root.T
    variances = np.bincount(clusters, estimate.weights**2 / estimate.precisions, count)
    leverages = np.square(whitened).sum(axis=1) / (variances + 1e-300)
    return np.minimum(leverages, _MOST_LEVERAGE)


def _noise_within(estimate: LinearEstimate, clusters: Ints) -> float:
    """The residuals' variance apart from what a cluster shares, which pairs can cancel."""
    labels = numbered(clusters)
    residuals = estimate.fit.residuals
    pooled = estimate.fit.variance * np.mean(1 / estimate.precisions)
    # Where sampling weights differ, the rows that weigh most may be the quiet ones.
    squares = residuals**2
    emphasis = estimate.sampling_weights**2
    pooled *= np.average(squares, weights=emphasis) / (squares.mean() + 1e-300)
    freedom = len(labels) - labels.max() - 1
    if 2 * freedom < len(labels):  # most rows are alone in their cluster
        return float(pooled)
    within = absorb(residuals[None], [labels])[0]
    return float(min(within @ within / freedom, pooled))
