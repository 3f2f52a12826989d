"""What a solver takes and returns."""

from dataclasses import dataclass
from typing import Protocol

from ..arrays import Floats, Mask
from ..objective import Penalty
from ..whitening import Whitened


@dataclass(frozen=True)
class Solution:
    """M, (d, d), with exact zeros and rows that give unit variance, and each row's density."""

    demixing: Floats
    super_gaussian: Mask
    n_iter: int
    converged: bool


class Solver(Protocol):
    """Solves one data set's problems; an instance serves one thread."""

    data: Whitened

    def solve(self, penalty: Penalty, start: Floats, tol: float) -> Solution:
        """Minimise F from M = `start`, until no entry of W moves by `tol` in a step."""
        ...
