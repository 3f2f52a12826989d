"""Ways in which a simulated table, (N, d), is made more like a real one."""

import networkx as nx
import numpy as np

from sica.core.arrays import Floats

MISSING_CODE = -999
RATING_LEVELS = 5


def signed(low: float, high: float, count: int, rng: np.random.Generator) -> Floats:
    return rng.choice([-1.0, 1.0], count) * rng.uniform(low, high, count)


def with_outliers(
    values: Floats, share: float, rng: np.random.Generator, sizes: tuple[float, float] = (5, 10)
) -> Floats:
    """A copy with `share` of the cells put `sizes` standard deviations from their column's mean."""
    cells = rng.choice(values.size, round(share * values.size), replace=False)
    rows, columns = np.unravel_index(cells, values.shape)
    spoilt, away = values.copy(), signed(*sizes, len(cells), rng)
    spoilt[rows, columns] = values.mean(axis=0)[columns] + away * values.std(axis=0)[columns]
    return spoilt


def with_bad_cells(
    X: Floats, wild: int, coded: int, missing: float, rng: np.random.Generator
) -> Floats:
    """A copy with `wild` slips of the pen, `coded` -999s in one column, and a share of gaps."""
    if max(wild, coded) > len(X):
        raise ValueError(f"wild_cells and coded_cells must be at most the {len(X)} rows.")
    X = with_outliers(X, wild / X.size, rng, (20, 100))
    X[rng.choice(len(X), coded, replace=False), rng.integers(X.shape[1])] = MISSING_CODE
    X[rng.random(X.shape) < missing] = np.nan
    return X


def with_few_values(
    X: Floats, truth: Floats, yes_no: float, ratings: float, rng: np.random.Generator
) -> Floats:
    """The same noises, with these shares of the columns cut into 0 and 1, or into 1 to 5.

    What is cut is the parents' sum plus the noise, and children see the value after the cut.
    """
    if yes_no + ratings > 1:
        raise ValueError("yes_no and ratings are shares of the columns, and add up to at most 1.")
    d, noises = len(truth), X - X @ truth.T
    kinds = [2] * round(yes_no * d) + [RATING_LEVELS] * round(ratings * d)
    levels = dict(zip(rng.permutation(d).tolist(), kinds, strict=False))
    X = np.zeros(X.shape)
    for j in nx.topological_sort(nx.DiGraph(truth.T)):
        X[:, j] = X @ truth[j] + noises[:, j]
        if count := levels.get(j):
            quantiles = (np.arange(1, count) + rng.uniform(-0.4, 0.4, count - 1)) / count
            X[:, j] = np.digitize(X[:, j], np.quantile(X[:, j], quantiles)) + (count > 2)
    return X
