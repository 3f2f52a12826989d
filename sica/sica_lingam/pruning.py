"""From a demixing matrix to a directed acyclic graph."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..core.arrays import Floats, Ints, Mask
from ..graph.order import is_acyclic
from ..knowledge import Constraints


def diagonal_rows(demixing: Floats) -> Ints:
    """The order of the rows that minimises the sum of 1 / |diagonal|."""
    _, rows = linear_sum_assignment(1 / np.maximum(np.abs(demixing.T), 1e-12))
    return rows


def acyclicity_cutoff(strength: Floats, kept: Mask) -> float:
    """The least c such that the edges stronger than c, with the acyclic `kept`, form a DAG.

    Bisection gives the same value as the paper's removal of one weakest edge at a time.
    """
    levels = np.unique(np.append(strength, 0.0))
    return float(levels[bisect_left(levels, True, key=lambda c: is_acyclic((strength > c) | kept))])


@dataclass(frozen=True)
class Pruned:
    """An acyclic B, (d, d), in standardised units, and the cutoff that made it acyclic."""

    weights: Floats
    cutoff: float


def prune(demixing: Floats, omega2: float, constraints: Constraints) -> Pruned:
    """The paper's post-processing of M, (d, d), whose rows give sources of unit variance."""
    # Knowledge is stated row by row, so under it the rows already belong to their columns.
    if constraints.is_empty:
        demixing = demixing[diagonal_rows(demixing)]
    diagonal = np.diag(demixing)
    weights = np.eye(len(demixing)) - demixing / diagonal[:, None]
    # Node j's noise has standard deviation 1 / |m_jj|, so this is |b_jk| sigma_k / sigma_j.
    strength = np.abs(demixing / diagonal) * constraints.allowed
    cutoff = acyclicity_cutoff(strength, constraints.precedes)
    keep = ((strength > cutoff) & (strength >= omega2)) | constraints.required
    return Pruned(np.where(keep, weights, 0.0), cutoff)
