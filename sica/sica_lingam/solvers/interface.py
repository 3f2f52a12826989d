"""What a solver takes and returns."""

from dataclasses import dataclass
from typing import Protocol

from ...core.arrays import Floats, Mask
from ..objective import Penalty


@dataclass(frozen=True)
class Stop:
    """A fit ends when no entry of W moves by `tol` in a step, or after `max_iter` steps.

    With `foresee`, Newton also ends after its first step if the fits before this one, along the
    same path, say that the second would be that small.
    """

    tol: float
    max_iter: int
    foresee: bool = False


@dataclass(frozen=True)
class Solution:
    """M, (d, d), with exact zeros and rows that give unit variance, and each row's density."""

    demixing: Floats
    super_gaussian: Mask
    n_iter: int
    converged: bool


class Solver(Protocol):
    """Solves one data set's problems; an instance serves one thread."""

    def solve(self, penalty: Penalty, start: Floats, stop: Stop) -> Solution:
        """Minimise F from M = `start`."""
        ...
