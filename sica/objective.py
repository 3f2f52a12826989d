"""The paper's objective F, and its gradient, as functions of the demixing matrix M."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetri

from .arrays import Floats, Ints, Mask, Singles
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

    def by_row(self, demixing: Floats) -> Floats:
        return np.einsum("jk,jk->j", np.minimum(self.lasso, 1e300), np.abs(demixing))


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
            + penalty.by_row(self.demixing).sum()
            + penalty.orthogonality * (len(self.demixing) - self.polar.nuclear_norm)
        )

    def inverse(self) -> Floats:
        return np.ascontiguousarray(dgetri(self.lu, self.pivots, lwork=32 * len(self.lu))[0].T)


def evaluate(
    data: Whitened, demixing: Floats, near: Point | None = None, accuracy: float = 0.0
) -> Point | None:
    """Normalise the rows of M and evaluate it; None if it is singular.

    A `near` point saves an eigendecomposition where the polar factor stays within `accuracy`.
    """
    rotation = demixing @ data.colouring
    norms = np.sqrt(np.einsum("jk,jk->j", rotation, rotation))[:, None]
    if not (np.isfinite(norms).all() and norms.all()):
        return None
    demixing = demixing / norms
    rotation /= norms
    lu, pivots, singular = dgetrf(demixing.T)
    if singular:
        return None
    single = rotation.astype(np.float32)
    sources = single @ data.series
    moments = Moments.consume(sources)
    factor = polar(single, near.polar if near else None, accuracy)
    log_det = float(np.log(np.abs(lu.diagonal())).sum())
    return Point(demixing, rotation, sources, moments, factor, log_det, lu, pivots)


def smooth_gradient(
    data: Whitened, point: Point, inverse: Floats, penalty: Penalty, super_gaussian: Mask
) -> Floats:
    """The gradient in M of all of F but the lasso, with |W|^2 held at d as the constraint has it."""
    n = data.series.shape[1]
    # G'(y) is 2 tanh y or y - tanh y, and the mean of y z' is W itself.
    in_w = point.tanh @ data.series.T
    in_w *= np.where(super_gaussian, 2 / n, -1 / n).astype(np.float32)[:, None]
    in_w -= np.float32(penalty.orthogonality) * point.polar.factor()
    return (in_w + ~super_gaussian[:, None] * point.rotation) @ data.colouring.T - inverse.T
