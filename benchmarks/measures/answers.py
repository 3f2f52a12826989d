"""What the entries of a method's matrix mean, in each form that a method file can declare."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from sica.core.arrays import Floats, Mask

from ..datasets.problem import Problem
from ..methods.adapter import Fit

FORMS = ("weights", "pattern", "cpdag", "endpoints")
_CODES = {"cpdag": (0, 1, 2), "endpoints": (-1, 0, 1, 2)}

Edge = dict[str, Any]


@dataclass(frozen=True)
class Answer:
    """Edges by lag, (lags + 1, d, d), with the one from k to j at [lag, j, k].

    `weights` is None for an answer that has none. `undirected`, (d, d), is symmetric.
    `targets` and `n_curved` are None for a method that does not look for them.
    """

    directed: Mask
    undirected: Mask
    weights: Floats | None = None
    hidden: tuple[tuple[int, ...], ...] = ()
    targets: dict[int, tuple[int, ...]] | None = None
    n_curved: float | None = None

    @property
    def shares(self) -> Floats:
        """`directed`, with an undirected edge as half an edge each way."""
        shares = self.directed.astype(float)
        shares[0] += self.undirected / 2
        return shares

    def edges(self, names: Sequence[str] | None) -> list[Edge]:
        """Rows of edges.csv. Without weights an edge has 1, and an undirected one 0.5 each way."""
        weights = self.shares if self.weights is None else self.weights
        columns = names or range(len(self.undirected))
        return [
            {
                "source": columns[source],
                "target": columns[target],
                "weight": weights[lag, target, source],
                "lag": lag,
                "directed": bool(self.directed[lag, target, source]),
            }
            for lag, source, target in np.argwhere(weights.swapaxes(1, 2)).tolist()
        ]

    def at_any_lag(self) -> "Answer":
        """One edge for each pair of different columns that has one at some lag."""
        directed = self.directed.any(axis=0) & ~np.eye(len(self.undirected), dtype=bool)
        return Answer(directed[None], self.undirected & ~directed & ~directed.T)


def read_answer(fit: Fit, form: str, problem: Problem) -> Answer:
    """The answer in `fit`, over the columns in the problem's own order."""
    assert fit.matrix is not None
    stack = np.array([problem.restore(matrix) for matrix in (fit.matrix, *fit.lagged)])
    # lingam writes NaN between columns that share a hidden cause.
    confounded, stack = np.isnan(stack[0]), np.nan_to_num(stack)
    if form in _CODES and (odd := stack[~np.isin(stack, _CODES[form])]).size:
        raise ValueError(f"returns: {form} allows the entries {_CODES[form]}, not {odd[0]:g}.")
    directed, present = stack != 0, stack[0]
    undirected = np.zeros(present.shape, dtype=bool)
    if form == "cpdag":
        undirected = (present == 2) | (present.T == 2) | (directed[0] & directed[0].T)
        directed[0] &= ~undirected
    elif form == "endpoints":
        # [j, k] is the mark at j: an arrowhead is 1, a tail -1 and a circle 2.
        directed, head = stack == 1, present == 1
        undirected = (present != 0) & (present.T != 0) & ~head & ~head.T
        confounded |= head & head.T
        directed[0] &= ~head.T
    # Weights of exactly 1 throughout are a pattern that was not declared as one.
    weighted = form == "weights" and not (directed.any() and (stack[directed] == 1).all())
    groups = [problem.shown_order[list(group)].tolist() for group in fit.hidden]
    groups = groups or list(nx.find_cliques(nx.Graph(np.argwhere(confounded).tolist())))
    hidden = tuple(tuple(sorted(group)) for group in groups if len(group) > 1)
    targets = fit.targets and {
        label: tuple(problem.shown_order[list(found)].tolist())
        for label, found in fit.targets.items()
    }
    weights = stack if weighted else None
    return Answer(directed, undirected, weights, hidden, targets, fit.details.get("n_curved"))
