"""Least squares on the true graph: a reference line, not a competitor."""

import numpy as np

from sica.core.arrays import Floats, Mask


def oracle(X: Floats, true_edges: Mask) -> Floats:
    """Regress each column of `X`, (N, d), on its true parents."""
    centred = X - X.mean(axis=0)
    weights = np.zeros(true_edges.shape)
    for child, parents in enumerate(true_edges):
        if parents.any():
            weights[child, parents] = np.linalg.lstsq(centred[:, parents], centred[:, child], -1)[0]
    return weights
