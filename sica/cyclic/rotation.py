"""Proposing other ways to share two equations' noises between them.

A DAG fitted to a loop leaves residuals that are mixtures of the true noises, and no change to one
equation alone may undo that.
"""

import numpy as np

from ..core.arrays import Floats
from ..families.densities.noise import fit_noise
from .system import System

_ANGLES = 18
_NEAR = 0.2  # radians within which refitting one equation at a time finds the way
_SLACK = 2.0  # penalties of an edge by which the estimate of a proposal's cost can be too high


def rotate(system: System, pair: list[int]) -> Floats | None:
    """The most promising other two combinations of the rows `pair` of W, or None."""
    problem = system.problem
    n = problem.series.shape[1]
    support = np.flatnonzero(system.demixing[pair].any(axis=0))
    correlation = problem.correlation[np.ix_(support, support)]
    # With few distinct rows, some combination of the columns would leave no residual at all.
    if 2 * len(support) > n or np.linalg.eigvalsh(correlation)[0] < 1e-12:
        return None
    rows = system.demixing[pair][:, support]
    root = np.linalg.cholesky(rows @ correlation @ rows.T)
    basis = np.linalg.solve(root, rows)  # its two residuals are white
    # The present two come first, then those that cancel a shared column, then an even spread.
    shared = basis[:, rows.all(axis=0)]
    angles = np.concatenate(
        [
            np.arctan2(root[:, 1], root[:, 0]),
            np.arctan2(-shared[0], shared[1]),
            (np.arange(_ANGLES) + 0.5) * np.pi / _ANGLES,
        ]
    )
    turns = np.column_stack([np.cos(angles), np.sin(angles)])
    white = basis @ problem.series[support]
    losses = np.array([fit_noise(turn @ white, problem.shapes)[:, 0].min() for turn in turns])
    candidates = turns @ basis
    worth = n * candidates**2 / np.diag(np.linalg.inv(correlation)) / 2
    costs = n * losses + np.minimum(worth, problem.penalty).sum(axis=1)
    apart = np.abs(np.sin(angles[:, None] - angles))
    excess = costs[:, None] + costs - n * np.log(apart + 1e-300)
    excess -= excess[0, 1]
    near = np.outer(apart[0] < _NEAR, apart[1] < _NEAR)
    excess[(near | near.T) & (excess > -problem.penalty / 4)] = np.inf
    best = np.array(np.unravel_index(excess.argmin(), excess.shape))
    if excess.min() > _SLACK * problem.penalty:
        return None
    rotated = np.zeros((2, len(system.weights)))
    rotated[:, support] = np.where(worth[best] > 1e-9, candidates[best], 0)
    # With nearly collinear columns, all that is left of a row may be worth nothing.
    return rotated if rotated.any(axis=1).all() else None
