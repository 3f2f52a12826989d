"""Simulated linear DAG models, with the variations of the stress experiment."""

import numpy as np

from sica.core.arrays import Floats
from sica.simulation import PAPER_NOISES, simulate

from .problem import Problem, generator

CHILDREN_OF_HIDDEN_CAUSE = 3


def simulated(
    seed: int,
    graph: str = "er",
    d: int = 10,
    edges_per_node: float = 1,
    n_edges: float | None = None,
    n_samples: int = 1000,
    noise: str = "mixed",
    min_weight: float = 0.5,
    max_weight: float = 1.5,
    hidden: int = 0,
    noise_outliers: float = 0,
    outliers: float = 0,
    rounding: float = 0,
    standardise: bool = False,
) -> Problem:
    """One data set; conf/dataset/simulated.yaml explains the settings.

    The settings from `hidden` on alter a sample and do not enter its seed, so an altered data set
    pairs with the clean one.
    """
    for name, count, least in (("d", d, 2), ("n_samples", n_samples, 2), ("hidden", hidden, 0)):
        if type(count) is not int or count < least:
            raise ValueError(f"{name} must be a whole number of at least {least}, not {count!r}.")
    shares = {"noise_outliers": noise_outliers, "outliers": outliers, "rounding": rounding}
    for name, share in shares.items():
        if not isinstance(share, int | float) or not 0 <= share <= 1:
            raise ValueError(f"{name} must be a number from 0 to 1, not {share!r}.")
    if not isinstance(standardise, bool):
        raise ValueError(f"standardise must be true or false, not {standardise!r}.")

    n_edges = edges_per_node * d if n_edges is None else n_edges
    rng = generator(
        seed,
        graph=graph,
        d=d,
        n_edges=n_edges,
        n_samples=n_samples,
        noise=noise,
        min_weight=min_weight,
        max_weight=max_weight,
    )
    sample = simulate(
        d,
        n_samples,
        graph=graph,
        n_edges=n_edges,
        noise=PAPER_NOISES if noise == "mixed" else noise,
        weight_range=(min_weight, max_weight),
        random_state=rng,
    )
    X, truth = sample.X, sample.adjacency_matrix
    if hidden or noise_outliers:
        unmix = np.eye(d) - truth
        sources = _with_outliers(X @ unmix.T, noise_outliers, rng)
        for _ in range(hidden):
            children = rng.permutation(d)[:CHILDREN_OF_HIDDEN_CAUSE]
            effects = _signed(min_weight, max_weight, len(children), rng)
            sources[:, children] += np.outer(rng.laplace(size=n_samples), effects)
        X = np.ascontiguousarray(np.linalg.solve(unmix, sources.T).T, dtype=float)
    if outliers:
        X = _with_outliers(X, outliers, rng)
    if rounding:
        step = rounding * X.std(axis=0)
        X = np.round(X / step) * step
    if standardise:
        scale = X.std(axis=0)
        X, truth = (X - X.mean(axis=0)) / scale, truth * scale / scale[:, None]
    return Problem(X, truth, facts={"graph": graph, "n_edges": n_edges, "noise": noise})


def _signed(low: float, high: float, count: int, rng: np.random.Generator) -> Floats:
    return rng.choice([-1.0, 1.0], count) * rng.uniform(low, high, count)


def _with_outliers(values: Floats, share: float, rng: np.random.Generator) -> Floats:
    """A copy with `share` of the cells put 5 to 10 standard deviations from their column's mean."""
    cells = rng.choice(values.size, round(share * values.size), replace=False)
    rows, columns = np.unravel_index(cells, values.shape)
    spoilt = values.copy()
    spoilt[rows, columns] = (
        values.mean(axis=0)[columns] + _signed(5, 10, len(cells), rng) * values.std(axis=0)[columns]
    )
    return spoilt
