"""The paper's four measures of an estimated graph."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Score:
    """How far an estimate is from the truth.

    `distance` is the Frobenius norm of the difference of the weights. `shd` counts additions,
    deletions and reversals, a reversal once. `fdr` is the share of estimated edges that are false
    or reversed (0 with none estimated). `tpr` is the share of true edges found (1 with none true).
    """

    distance: float
    shd: int
    fdr: float
    tpr: float


def score(estimate: ArrayLike, truth: ArrayLike) -> Score:
    """Compare two weighted adjacency matrices, (d, d), of the same orientation."""
    estimate, truth = np.asarray(estimate, dtype=float), np.asarray(truth, dtype=float)
    if truth.ndim != 2 or truth.shape[0] != truth.shape[1] or estimate.shape != truth.shape:
        raise ValueError(
            f"The estimate has shape {estimate.shape} and the truth {truth.shape}. "
            "Pass two square adjacency matrices over the same variables."
        )
    if not (np.isfinite(estimate).all() and np.isfinite(truth).all()):
        raise ValueError("An adjacency matrix holds NaN or infinity. Use 0 for an absent edge.")
    found, real = estimate != 0, truth != 0
    wrong = found != real
    hits = int((found & real).sum())
    return Score(
        distance=float(np.linalg.norm(estimate - truth)),
        shd=int(np.triu(wrong | wrong.T).sum()),
        fdr=float((found.sum() - hits) / found.sum()) if found.any() else 0.0,
        tpr=float(hits / real.sum()) if real.any() else 1.0,
    )
