"""The paper's objective F, and its gradient, as functions of the demixing matrix M."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from ..core.arrays import Floats, Ints, Mask, Singles
from ..core.compiled import dot, lean
from .densities import Moments
from .polar import Polar, polar
from .whitening import Whitened


@dataclass(frozen=True)
class Penalty:
    """`lasso` is lambda alpha c_jk, (d, d), infinite where an entry must stay zero.

    `orthogonality` is lambda (1 - alpha).
    """

    lasso: Floats
    orthogonality: float

    @classmethod
    def mix(cls, lam: float, alpha: float, weights: Floats) -> "Penalty":
        # Zero times an infinite weight must stay infinite.
        lasso = lam * alpha * weights if lam * alpha else np.where(np.isinf(weights), np.inf, 0.0)
        return cls(lasso, lam * (1 - alpha))

    def lasso_by_row(self, demixing: Floats) -> Floats:
        totals = np.empty(len(demixing))
        _weigh_rows(demixing, self.lasso, totals)
        return totals


@lean
def _weigh_rows(demixing: Floats, lasso: Floats, totals: Floats) -> None:
    for j in range(len(demixing)):
        total = 0.0
        for k in range(len(demixing)):
            total += (lasso[j, k] if lasso[j, k] < np.inf else 1e300) * abs(demixing[j, k])
        totals[j] = total


@lean
def unit_rows(demixing: Floats, rotation: Floats) -> bool:
    """Scale W to unit rows and M alike, in place; return whether that was possible."""
    for j in range(len(demixing)):
        norm = np.sqrt(dot(rotation[j], rotation[j]))
        if not 0 < norm < np.inf:
            return False
        factor = 1 / norm
        for k in range(len(demixing)):
            demixing[j, k] *= factor
            rotation[j, k] *= factor
    return True


@dataclass(frozen=True)
class Point:
    """A matrix M, (d, d), scaled so that W has unit rows, with all that F needs to know of it."""

    demixing: Floats
    rotation: Floats  # W
    tanh: Singles  # of the sources, (d, N)
    moments: Moments
    polar: Polar
    log_det: float  # of M, which differs from that of W by a constant of the data
    lu: Floats  # of M'
    pivots: Ints

    def value(self, penalty: Penalty, super_gaussian: Mask) -> float:
        """F, less the constant log det D."""
        return float(
            self.moments.loss(super_gaussian)
            - self.log_det
            + penalty.lasso_by_row(self.demixing).sum()
            + penalty.orthogonality * (len(self.demixing) - self.polar.nuclear_norm)
        )


def evaluate(
    data: Whitened, demixing: Floats, near: Point | None = None, accuracy: float = 0.0
) -> Point | None:
    """Normalise the rows of M and evaluate it; None if it is singular.

    A `near` point saves an eigendecomposition where the polar factor stays within `accuracy`.
    """
    demixing, rotation = demixing.copy(), demixing @ data.colouring
    if not unit_rows(demixing, rotation):
        return None
    single = rotation.astype(np.float32)
    lu, pivots, singular = dgetrf(demixing.T)
    if singular:
        return None
    sources = single @ data.series
    moments = Moments.consume(sources)
    factor = polar(single, near.polar if near else None, accuracy)
    return Point(demixing, rotation, sources, moments, factor, log_det_of(lu), lu, pivots)


def log_det_of(lu: Floats) -> float:
    """log |det| from dgetrf's factors. Unlike NumPy's slogdet, dgetrf releases the GIL."""
    return float(np.log(np.abs(lu.diagonal())).sum())


@lean
def _gradient_in_w(
    crossed: Singles,
    factor: Singles,
    rotation: Floats,
    super_gaussian: Mask,
    n: int,
    orthogonality: float,
    lasso: Floats,
    gradient: Floats,
) -> None:
    """All terms but log det's. G'(y) is 2 tanh y or y - tanh y, and the mean of y z' is W."""
    d = len(rotation)
    for j in range(d):
        weight = (2 if super_gaussian[j] else -1) / n
        along = 0.0
        for k in range(d):
            gradient[j, k] = weight * crossed[j, k] - orthogonality * factor[j, k]
            along += gradient[j, k] * rotation[j, k]
        # The multiplier of the norm constraint absorbs every term along w_j, that of y among them.
        multiplier = 1 - along - lasso[j]
        for k in range(d):
            gradient[j, k] += multiplier * rotation[j, k]


@dataclass(frozen=True)
class Slope:
    """`gradient`, (d, d), is that of F(M with its rows normalised) less the lasso's own sign term.

    `lasso` is each row's share of that penalty, and `inverse` is M^-1.
    """

    gradient: Floats
    lasso: Floats
    inverse: Floats


def differentiate(data: Whitened, point: Point, penalty: Penalty, super_gaussian: Mask) -> Slope:
    lasso = penalty.lasso_by_row(point.demixing)
    in_w = np.empty_like(point.rotation)
    _gradient_in_w(
        point.tanh @ data.series.T,
        point.polar.factor(),
        point.rotation,
        super_gaussian,
        data.series.shape[1],
        penalty.orthogonality,
        lasso,
        in_w,
    )
    # SciPy's dgetri would hold the GIL, and with it the other folds' threads.
    inverse = dgetrs(point.lu, point.pivots, np.eye(len(lasso), order="F"), overwrite_b=True)[0].T
    gradient = in_w @ data.colouring.T
    gradient -= inverse.T
    return Slope(gradient, lasso, inverse)
