"""The orthogonal matrix P nearest to W, mostly without a new eigendecomposition.

P = (W W')^(-1/2) W, and |P'W - I|^2 = |W|^2 + d - 2 |W|_*, with |W|_* the nuclear norm. In the
eigenvectors of an earlier iterate W W' is nearly diagonal, so perturbation theory gives its root.
"""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Singles
from ..core.compiled import kernel


@dataclass(frozen=True)
class Polar:
    """`basis` Q nearly diagonalises W W'; `turned` is Q'W, and `inverse_root` (Q'W W'Q)^(-1/2)."""

    basis: Singles
    turned: Singles
    inverse_root: Singles
    nuclear_norm: float
    least_eigenvalue: float

    def factor(self) -> Singles:
        return self.basis @ (self.inverse_root @ self.turned)


@kernel
def _expand(gram: Singles) -> tuple[Singles, float, float, float]:
    """Expand about the diagonal: the inverse root to first order, the root's trace to second.

    Also returns the least diagonal entry, and the size of the first term left out.
    """
    d = len(gram)
    root = np.empty(d, np.float32)
    for i in range(d):
        root[i] = np.sqrt(max(gram[i, i], np.float32(1e-12)))
        gram[i, i] = 0
    inverse_root = np.empty((d, d), np.float32)
    trace, least, error = 0.0, np.inf, 0.0
    for i in range(d):
        squares = np.float32(0)
        for j in range(d):
            inverse_root[i, j] = -gram[i, j] / (root[i] * root[j] * (root[i] + root[j]))
            entry = inverse_root[i, j] * root[i] * root[j]
            squares += entry * entry
        inverse_root[i, i] = 1 / root[i]
        trace += np.float64(root[i]) - squares / (2 * root[i])
        least = min(least, np.float64(root[i]) ** 2)
        error = max(error, squares / np.float64(root[i]) ** 2)
    return inverse_root, trace, least, error


def polar(rotation: Singles, earlier: Polar | None, accuracy: float) -> Polar:
    """Decompose W, reusing the basis of `earlier` if the entries of P stay within `accuracy`."""
    if earlier is not None:
        turned = earlier.basis.T @ rotation
        inverse_root, trace, least, error = _expand(turned @ turned.T)
        if error <= accuracy:
            return Polar(earlier.basis, turned, inverse_root, trace, least)
    basis = np.linalg.eigh(rotation @ rotation.T)[1]
    turned = basis.T @ rotation
    return Polar(basis, turned, *_expand(turned @ turned.T)[:3])
