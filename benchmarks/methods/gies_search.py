"""GIES (Hauser and Bühlmann, 2012), from the gies package."""

import gies
import numpy as np
from gies.scores.gauss_int_l0_pen import GaussIntL0Pen

from sica.core.arrays import Floats, Ints

from .splitting import split


def gies_search(
    X: Floats,
    environments: Ints | None = None,
    targets: dict[int, list[int]] | None = None,
    penalty: float = 1.0,
) -> Floats:
    """A CPDAG with causes in the rows. Without `targets` no environment counts as changed.

    `penalty` multiplies BIC's.
    """
    parts = split(X, environments)
    told = [(targets or {}).get(label, []) for label in range(len(parts))]
    score = GaussIntL0Pen(parts, told, lmbda=penalty * np.log(len(X)) / 2)
    return np.array(gies.fit(score)[0] != 0, dtype=float)
