"""What a data set hands to the harness."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sica.core.arrays import Floats, Ints

from ..digests import digest


@dataclass(frozen=True)
class Problem:
    """A table `X`, (N, d), and what is known about it.

    `truth`, (d, d), has the effect of k on j at [j, k]; unless `weighted`, only its pattern
    counts. `facts` become columns of the result table. In a `time_series`, column k is step k.
    Methods are shown ``X[:, shuffle]``, and their answer is put back in X's order.
    """

    X: Floats
    truth: Floats | None = None
    weighted: bool = True
    time_series: bool = False
    shuffle: Ints | None = None
    facts: dict[str, Any] = field(default_factory=dict)

    @property
    def shown_order(self) -> Ints:
        return np.arange(self.X.shape[1]) if self.shuffle is None else self.shuffle

    def restore(self, matrix: Floats) -> Floats:
        """A matrix over the columns as shown, in X's order."""
        back = np.argsort(self.shown_order)
        return matrix[np.ix_(back, back)]


def generator(seed: int, **settings: float | str) -> np.random.Generator:
    """A random stream that depends only on these settings and the replicate index."""
    # 50 and 50.0 are the same setting.
    plain = {name: v if isinstance(v, str) else float(v) for name, v in settings.items()}
    return np.random.default_rng(int(digest([seed, plain]), 16))
