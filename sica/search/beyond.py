"""What the searches that go on from the best DAG to a wider model share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol, TypeVar

import numpy as np

from ..core.arrays import Floats
from .pipeline import Found
from .problem import Problem
from .roughness import cautious_price

CHANCE = 4.5  # the mean of `pair_dependence` for independent noises
DEPENDENT = 10.0  # which about one independent pair in fifty reaches


class Wider(Protocol):
    @property
    def noises(self) -> Floats:
        """One row for each column, all independent if the model is right."""
        ...


_Model = TypeVar("_Model", bound=Wider)


def pair_dependence(noises: Floats) -> Floats:
    """Roughly the nats, (d, d), that each two `noises`, (d, N), share.

    Least squares leaves two mixtures of the same sources uncorrelated, so the correlations are
    taken between bounded odd and even functions of them too.
    """
    d, n = noises.shape
    z = noises - noises.mean(axis=1, keepdims=True)
    z /= z.std(axis=1, keepdims=True)
    features = np.stack([np.ones_like(z), z, np.tanh(z) ** 2, np.tanh(z)], axis=2)
    basis = np.linalg.qr(features)[0][:, :, 1:].swapaxes(1, 2).reshape(3 * d, n)
    nats = n * ((basis @ basis.T) ** 2).reshape(d, 3, d, 3).sum(axis=(1, 3)) / 2
    np.fill_diagonal(nats, 0)
    return nats


def without_caution(found: Found, widen: Callable[[Problem, Floats], _Model]) -> _Model | None:
    """The wider model at the plain price, or None if the data are rough even under it.

    A loop or a hidden cause itself makes a DAG's residuals dependent, so the DAG's verdict is not
    final. The trial is made at the raised price, where the graph is sparse and the work small.
    """
    plain = found.plain
    if found.cautious:
        trial = widen(replace(plain.problem, price=found.problem.price), found.weights)
        if cautious_price(plain.problem, trial.noises) is not None:
            return None
    return widen(plain.problem, plain.weights)
