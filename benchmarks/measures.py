"""What the tables say about a data set and about a fit of it."""

from dataclasses import asdict
from typing import Any

import numpy as np
from scipy import sparse

from sica.core.arrays import Floats
from sica.metrics import score

from .datasets.problem import Problem


def describe_data(problem: Problem) -> dict[str, Any]:
    facts = {"n_samples": len(problem.X), "d": problem.X.shape[1], **problem.facts}
    if problem.truth is not None:
        facts["varsortability"] = varsortability(problem.X, problem.truth)
    return facts


def measure(matrix: Floats, problem: Problem) -> dict[str, Any]:
    found = matrix != 0
    measures: dict[str, Any] = {"n_found": int(found.sum())}
    if problem.truth is not None:
        measures |= asdict(score(matrix, problem.truth))
        if not problem.weighted:
            del measures["distance"]
    if problem.time_series:
        chain = int(np.diagonal(found, -1).sum())
        measures["chain_edges"] = chain
        measures["other_edges"] = measures["n_found"] - chain
        measures["backward_edges"] = int(np.triu(found, 1).sum())
    return measures


def varsortability(X: Floats, truth: Floats) -> float | None:
    """How well variance follows the causal order (Reisach et al., 2021); None without edges.

    It is the share of cause-effect pairs in which the effect has the larger variance. A pair
    counts once for each length of path that joins it, and a tie counts half.
    """
    variance = X.var(axis=0)
    edges = reached = sparse.csr_array(truth != 0)
    rising, pairs = 0.0, 0
    for _ in range(len(truth) - 1):
        effects, causes = reached.nonzero()
        if not len(effects):
            break
        change = np.log(variance[effects] / variance[causes])
        rising += np.where(np.abs(change) < 1e-9, 0.5, change > 0).sum()
        pairs += len(effects)
        reached = reached @ edges
    return float(rising / pairs) if pairs else None
