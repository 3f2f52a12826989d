"""The graph without edges: the score of knowing nothing."""

import numpy as np

from sica.core.arrays import Floats


def empty(X: Floats) -> Floats:
    return np.zeros((X.shape[1], X.shape[1]))
