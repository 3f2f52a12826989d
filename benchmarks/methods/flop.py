"""FLOP (Wienöbst, Henckel and Weichwald, 2025), from its authors' package."""

import flopsearch
import numpy as np

from sica.core.arrays import Floats


def flop(X: Floats, lambda_bic: float = 2.0, restarts: int = 20) -> Floats:
    """A CPDAG with causes in the rows: 1 is a directed edge, and 2 an undirected one."""
    if np.isnan(X).any():
        raise ValueError("FLOP takes no missing values.")
    return flopsearch.flop((X - X.mean(axis=0)) / X.std(axis=0), lambda_bic, restarts=restarts)
