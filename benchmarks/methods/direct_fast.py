"""DirectLiNGAM (Shimizu et al., 2011) with the measure of Hyvärinen and Smith (2013)."""

import numpy as np

from sica.arrays import Floats


def _negentropy(u: Floats) -> Floats:
    even = (np.logaddexp(u, -u) - np.log(2)).mean(axis=-1) - 0.37457
    return 79.047 * even**2 + 7.4129 * (u * np.exp(-u * u / 2)).mean(axis=-1) ** 2


def direct_order(X: Floats) -> list[int]:
    """The columns of X, causes first."""
    series = np.array(X, dtype=float).T
    left, order = list(range(len(series))), []
    while left:
        series = (series - series.mean(1, keepdims=True)) / series.std(1, keepdims=True)
        r = series @ series.T / series.shape[1]
        np.fill_diagonal(r, 0)
        spread = np.sqrt(1 - r * r)
        gain = _negentropy(series)[:, None] + [
            _negentropy((series - np.outer(r[i], row)) / spread[i, :, None])
            for i, row in enumerate(series)
        ]
        root = int(np.argmin((np.minimum(gain - gain.T, 0) ** 2).sum(axis=1)))
        series = np.delete(series - np.outer(r[root], series[root]), root, axis=0)
        order.append(left.pop(root))
    return order


def direct_lingam_fast(X: Floats) -> Floats:
    """Return B, (d, d), where B[j, k] is the effect of column k on column j."""
    from lingam.utils import predict_adaptive_lasso

    order = direct_order(X)
    B = np.zeros((len(order), len(order)))
    for place in range(1, len(order)):
        B[order[place], order[:place]] = predict_adaptive_lasso(X, order[:place], order[place])
    return B
