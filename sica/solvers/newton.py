"""A proximal Newton method for the paper's objective; docs/method.md derives the step."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Mask
from ..objective import Penalty, Point, evaluate, smooth_gradient
from ..whitening import Whitened
from .anderson import Anderson
from .interface import Solution
from .lasso import newton_target

import os
_SWEEPS = int(os.environ.get("SW", 2))
KM = float(os.environ.get("KM", .95))
AA = int(os.environ.get("AA", 1))
_MOST_SWITCHES = 6
_MOST_HALVINGS = 20


def _target(data: Whitened, point: Point, penalty: Penalty, super_gaussian: Mask) -> Floats:
    """The minimiser of the local model of F."""
    inverse = point.inverse()
    gradient = smooth_gradient(data, point, inverse, penalty, super_gaussian)
    lasso = penalty.by_row(point.demixing)
    multiplier = -(np.einsum("jk,jk->j", point.demixing, gradient) + lasso)
    gradient += multiplier[:, None] * (point.demixing @ data.correlation)
    coupling = 1 + penalty.orthogonality / 2
    curvature = np.maximum(point.moments.curvature(super_gaussian) + coupling - lasso, 1.0)
    # Any more coupling than this could make the model indefinite.
    kappa = min(coupling, KM * curvature.min() * point.polar.least_eigenvalue)
    return newton_target(
        point.demixing, gradient, penalty.lasso, curvature, kappa, data.correlation, inverse, _SWEEPS
    )


@dataclass
class Newton:
    data: Whitened
    max_iter: int
    _last: Point | None = field(default=None, init=False)

    def solve(self, penalty: Penalty, start: Floats, tol: float) -> Solution:
        data = self.data
        accuracy = tol / max(penalty.orthogonality, 1e-12) / 2
        point = evaluate(data, start, self._last, accuracy)
        if point is None:
            raise ValueError("The starting matrix is singular. Start from the identity.")
        super_gaussian = point.moments.super_gaussian
        switches = np.zeros(len(start), int)
        anderson = Anderson()
        for n_iter in range(1, self.max_iter + 1):
            self._last = point
            target = _target(data, point, penalty, super_gaussian)
            step = (target - point.demixing) @ data.colouring
            size = np.abs(step).max()
            if size < tol:
                target /= np.linalg.norm(point.rotation + step, axis=1, keepdims=True)
                return Solution(target, super_gaussian, n_iter, True)

            # float32 leaves this much noise in F, which must not stall the last small steps.
            bound = point.value(penalty, super_gaussian) + 2e-7 * len(start)
            mixed = anderson.extrapolate(target, step, penalty.lasso) if size < 0.1 and AA else None
            trial = None if mixed is None else evaluate(data, mixed, point, accuracy)
            length = 1.0
            while trial is None or not trial.value(penalty, super_gaussian) <= bound:
                if length < 0.5**_MOST_HALVINGS:
                    return Solution(point.demixing, super_gaussian, n_iter, False)
                if mixed is not None:
                    anderson, mixed = Anderson(), None
                trial = evaluate(data, length * target + (1 - length) * point.demixing, point, accuracy)
                length /= 2
            point = trial

            # A nearly Gaussian source could change density for ever, so each may only so often.
            switch = (point.moments.super_gaussian != super_gaussian) & (switches < _MOST_SWITCHES)
            if switch.any():
                super_gaussian, anderson = super_gaussian ^ switch, Anderson()
                switches += switch
        return Solution(point.demixing, super_gaussian, self.max_iter, False)
