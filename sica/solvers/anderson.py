"""Anderson acceleration of a fixed-point iteration on sparse matrices."""

import numpy as np

from ..arrays import Floats

_MEMORY = 5


class Anderson:
    """Mixes the last few targets so that their steps cancel as far as they can."""

    def __init__(self) -> None:
        self._targets: list[Floats] = []
        self._steps: list[Floats] = []

    def extrapolate(self, target: Floats, step: Floats, kinked: Floats) -> Floats | None:
        """Record a step and propose a better target; None while there is no history.

        Entries with a positive `kinked` keep the sign, or the zero, that `target` gave them.
        """
        self._targets = [*self._targets[-_MEMORY:], target.ravel()]
        self._steps = [*self._steps[-_MEMORY:], step.ravel()]
        count = len(self._steps)
        if count < 2:
            return None
        steps = np.array(self._steps)
        gram = steps @ steps.T
        mix = np.linalg.solve(gram + 1e-8 * np.diag(gram.diagonal()), np.ones(count))
        mixed = ((mix / mix.sum()) @ np.array(self._targets)).reshape(target.shape)
        return np.where((mixed * target > 0) | (kinked == 0), mixed, 0.0)
