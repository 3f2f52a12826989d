"""Maximum-likelihood regression of a node on its parents, with the noise shape chosen too."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.compiled import add_multiple, dot, kernel
from .least_squares import residual
from .noise import BLUR, fit_noise
from .shapes import Shapes, cell

_CLOSE = 0.02  # nats a row by which a histogram can misjudge a sharp shape
_SHARP = 8  # Fisher information at unit variance; the Gaussian's is 1
_MOST_STEPS = 40
_ENOUGH = 0.005  # nats over all rows


@kernel
def _loss(
    design: Floats, theta: Floats, spline: Floats, information: float, psi: Floats, bend: Floats
) -> float:
    """The loss of z = theta' design; fills in rho'(z), and a positive stand-in for rho''(z)."""
    n = len(psi)
    for i in range(n):
        psi[i] = theta[0] * design[0, i]
    for a in range(1, len(theta)):
        add_multiple(psi, theta[a], design[a])
    total = 0.0
    for i in range(n):
        z = psi[i]
        at = cell(z)
        b, c = spline[at, 1], spline[at, 2]
        total += spline[at, 0] + z * (b + c * z / 2)
        psi[i], bend[i] = b + c * z, max(c, 0.01 * information)
    return total / n - np.log(theta[0]) + information * (BLUR * theta[0]) ** 2 / 2


@kernel
def _newton_step(
    design: Floats, theta: Floats, information: float, psi: Floats, bend: Floats
) -> tuple[Floats, float]:
    """The step, and the gain that it promises."""
    size, n = design.shape
    gradient, hessian, weighted = np.empty(size), np.empty((size, size)), np.empty(n)
    for a in range(size):
        gradient[a] = dot(psi, design[a]) / n
        for i in range(n):
            weighted[i] = bend[i] * design[a, i]
        for b in range(a + 1):
            hessian[a, b] = dot(weighted, design[b]) / n
    gradient[0] += information * BLUR**2 * theta[0] - 1 / theta[0]
    hessian[0, 0] += information * BLUR**2 + 1 / theta[0] ** 2
    step = np.empty(size)
    for a in range(size):  # Cholesky in place, with the forward substitution
        for b in range(a + 1):
            left = hessian[a, b] - dot(hessian[a, :b], hessian[b, :b])
            hessian[a, b] = left / hessian[b, b] if b < a else np.sqrt(max(left, 1e-14))
        step[a] = -(gradient[a] + dot(hessian[a, :a], step[:a])) / hessian[a, a]
    gain = dot(step, step) / 2
    for a in range(size - 1, -1, -1):
        step[a] /= hessian[a, a]
        add_multiple(step[:a], -step[a], hessian[a, :a])
    return step, gain


@kernel
def _maximise(
    design: Floats, theta: Floats, spline: Floats, information: float
) -> tuple[float, Floats, Floats]:
    """Damped Newton from `theta`; returns the loss, the solution and rho' at each row."""
    n = design.shape[1]
    psi, bend = np.empty(n), np.empty(n)
    loss = _loss(design, theta, spline, information, psi, bend)
    for _ in range(_MOST_STEPS):
        step, gain = _newton_step(design, theta, information, psi, bend)
        if gain * n < _ENOUGH:
            break
        length = min(1.0, 0.7 * theta[0] / abs(step[0]))
        while True:
            trial = theta.copy()
            add_multiple(trial, length, step)
            reached = _loss(design, trial, spline, information, psi, bend)
            if reached <= loss or length < 1e-9:
                break
            length /= 3
        loss, theta = reached, trial
    return loss, theta, psi


@dataclass(frozen=True)
class Regression:
    """The mean of -log p, the parents' weights, and its derivative in each row's residual."""

    loss: float
    weights: Floats
    psi: Floats


def _neighbours(shapes: Shapes, shape: int) -> list[int]:
    """The next sharper and softer forms of `shape`, where it has them."""
    sharper = shape + 1 < len(shapes.sharpens) and shapes.sharpens[shape + 1]
    return [shape + 1] * bool(sharper) + [shape - 1] * bool(shapes.sharpens[shape])


def regress(
    series: Floats, correlation: Floats, node: int, parents: Ints, shapes: Shapes
) -> Regression:
    """From least squares, choose a shape and refit the weights under it, until the shape stays."""
    left, spread, weights = residual(series, correlation, node, parents)
    design = np.concatenate([left[None], np.ones((1, len(left))), series[parents]])
    correction = np.zeros(len(parents))
    fits: dict[int, tuple[float, Floats, Floats]] = {}

    def climb(shape: int, start: Floats) -> None:
        """Fit `shape`, then its softer and sharper forms for as long as they do better."""
        fits[shape] = _maximise(design, start, shapes.splines[shape], shapes.information[shape])
        rungs = _neighbours(shapes, shape)
        for rung in rungs:
            if rung not in fits and all(fits[shape][0] <= fits[r][0] for r in rungs if r in fits):
                climb(rung, fits[shape][1])

    while True:
        rough = fit_noise(left + correction @ design[2:], shapes)
        close = np.flatnonzero(rough[:, 0] <= rough[:, 0].min() + _CLOSE)
        first, *others = close[np.argsort(rough[close, 0])].tolist()
        if first in fits:
            break
        # A histogram blurs sharp edges, so the sharp shapes that come close are fitted too.
        sharp = [s for s in others if shapes.information[s] * rough[s, 1] ** 2 > _SHARP]
        for shape in [first, *sharp]:
            if shape not in fits:
                climb(shape, np.concatenate([rough[shape, 1:], rough[shape, 1] * correction]))
        loss, theta, psi = min(fits.values(), key=lambda found: found[0])
        correction = theta[2:] / theta[0]
    return Regression(loss + np.log(spread), weights - spread * correction, psi * theta[0] / spread)
