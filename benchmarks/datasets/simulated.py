"""Simulated models, with the variations of the stress experiment."""

from typing import Any

import numpy as np

from sica.simulation import PAPER_NOISES, simulate

from .alterations import signed, with_bad_cells, with_few_values, with_outliers
from .problem import Problem, generator

CHILDREN_OF_HIDDEN_CAUSE = 3
MIXTURES = {"mixed": PAPER_NOISES, "quarter_gaussian": (*PAPER_NOISES, "gaussian")}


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
    n_lags: int = 0,
    n_loops: int = 0,
    n_hidden: int = 0,
    yes_no: float = 0,
    ratings: float = 0,
    missing: float = 0,
    wild_cells: int = 0,
    coded_cells: int = 0,
    sort_rows: bool = False,
    measurement_error: float = 0,
    curved: float = 0,
    spread: float = 0,
    standardise_first: bool = False,
    n_environments: int = 1,
    n_targets: int = 1,
    season: float | None = None,
    n_subjects: int = 1,
    counts: float = 0,
    capped: float = 0,
    zeros: float = 0,
    shares: float = 0,
    interacting: float = 0,
    derived: float = 0,
) -> Problem:
    """One data set; conf/dataset/simulated.yaml explains the settings.

    The settings that alter a sample do not enter its seed, so an altered data set pairs with the
    clean one.
    """
    model: dict[str, Any] = {"n_lags": n_lags, "n_loops": n_loops, "n_hidden": n_hidden}
    whole = {"hidden": hidden, "wild_cells": wild_cells, "coded_cells": coded_cells, **model}
    for name, count in ({"d": d, "n_samples": n_samples} | whole).items():
        least = 0 if name in whole else 2
        if type(count) is not int or count < least:
            raise ValueError(f"{name} must be a whole number of at least {least}, not {count!r}.")
    mix: dict[str, Any] = {"counts": counts, "capped": capped, "zeros": zeros, "shares": shares}
    mix |= {"interacting": interacting, "derived": derived}
    fractions = {"noise_outliers": noise_outliers, "outliers": outliers, "rounding": rounding}
    fractions |= {"yes_no": yes_no, "ratings": ratings, "missing": missing}
    fractions |= {"curved": curved, "measurement_error": measurement_error}
    for name, share in (fractions | mix).items():
        if not isinstance(share, int | float) or not 0 <= share <= 1:
            raise ValueError(f"{name} must be a number from 0 to 1, not {share!r}.")
    flags = {"standardise": standardise, "standardise_first": standardise_first}
    for name, flag in (flags | {"sort_rows": sort_rows}).items():
        if not isinstance(flag, bool):
            raise ValueError(f"{name} must be true or false, not {flag!r}.")
    if (n_lags or n_loops) and (yes_no or ratings):
        raise ValueError("yes_no and ratings need a DAG without lags.")
    if n_lags and (hidden or noise_outliers or sort_rows):
        raise ValueError("hidden, noise_outliers and sort_rows need independent rows, so no lags.")
    plain = not (curved or spread or season or any(mix.values()))
    plain = plain and n_environments == n_subjects == 1
    if not plain and (hidden or noise_outliers or yes_no or ratings or sort_rows):
        raise ValueError(
            "hidden, noise_outliers, yes_no, ratings and sort_rows need a linear model without "
            "spread, environments, seasons, subjects, interactions or other kinds of column."
        )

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
        **{name: count for name, count in model.items() if count},
    )
    sample = simulate(
        d,
        n_samples,
        graph=graph,
        n_edges=n_edges,
        noise=MIXTURES.get(noise, noise),
        weight_range=(min_weight, max_weight),
        curved=curved,
        spread=spread,
        standardise=standardise_first,
        n_environments=n_environments,
        n_targets=n_targets,
        season=season,
        n_subjects=n_subjects,
        random_state=rng,
        **model,
        **mix,
    )
    X, truth, lagged = sample.X, sample.adjacency_matrix, sample.lagged_matrices
    if hidden or noise_outliers:
        unmix = np.eye(d) - truth
        sources = with_outliers(X @ unmix.T, noise_outliers, rng)
        for _ in range(hidden):
            children = rng.permutation(d)[:CHILDREN_OF_HIDDEN_CAUSE]
            effects = signed(min_weight, max_weight, len(children), rng)
            sources[:, children] += np.outer(rng.laplace(size=n_samples), effects)
        X = np.ascontiguousarray(np.linalg.solve(unmix, sources.T).T, dtype=float)
    if yes_no or ratings:
        X = with_few_values(X, truth, yes_no, ratings, rng)
    if measurement_error:
        X = X + measurement_error * X.std(axis=0) * rng.normal(size=X.shape)
    if outliers:
        X = with_outliers(X, outliers, rng)
    if rounding:
        step = rounding * X.std(axis=0)
        X = np.round(X / step) * step
    if standardise:
        scale = X.std(axis=0)
        X, truth = (X - X.mean(axis=0)) / scale, truth * scale / scale[:, None]
        lagged = lagged * scale / scale[:, None]
    if sort_rows:
        X = X[np.argsort(X[:, rng.integers(d)], kind="stable")]
    if wild_cells or coded_cells or missing:
        X = with_bad_cells(X, wild_cells, coded_cells, missing, rng)
    return Problem(
        X,
        truth,
        weighted=not (yes_no or ratings),
        facts={"graph": graph, "n_edges": n_edges, "noise": noise},
        lagged=tuple(lagged),
        hidden=None if hidden else sample.hidden_causes,
        environments=sample.environments,
        targets=tuple(sample.targets.values()) or None,
        groups=sample.groups,
    )
