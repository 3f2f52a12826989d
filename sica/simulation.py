"""Random linear DAG models and samples from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from .core.arrays import Floats, Mask

PAPER_NOISES = ("laplace", "uniform", "exponential")

# Each has mean 0 and variance 1.
NOISES: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "laplace": lambda rng, n: rng.laplace(0, np.sqrt(0.5), n),
    "uniform": lambda rng, n: rng.uniform(-np.sqrt(3), np.sqrt(3), n),
    "exponential": lambda rng, n: rng.exponential(1, n) - 1,
    "student_t": lambda rng, n: rng.standard_t(5, n) * np.sqrt(3 / 5),
    "gumbel": lambda rng, n: (rng.gumbel(0, 1, n) - np.euler_gamma) * np.sqrt(6) / np.pi,
    "bimodal": lambda rng, n: (rng.choice([-2.0, 2.0], n) + rng.normal(size=n)) / np.sqrt(5),
    "lognormal": lambda rng, n: (rng.lognormal(0, 1, n) - np.exp(0.5)) / np.sqrt(np.e**2 - np.e),
    "near_gaussian": lambda rng, n: rng.standard_t(15, n) * np.sqrt(13 / 15),
    "gaussian": lambda rng, n: rng.normal(size=n),
}


@dataclass(frozen=True)
class Simulation:
    """A sample `X`, (N, d), and the `adjacency_matrix` B, (d, d), that produced it."""

    X: Floats
    adjacency_matrix: Floats


def _erdos_renyi(d: int, n_edges: float, rng: np.random.Generator) -> Mask:
    return np.tril(rng.random((d, d)) < n_edges / max(d * (d - 1) / 2, 1), -1)


def _attachment(d: int, n_edges: float, rng: np.random.Generator) -> Mask:
    """Preferential attachment; entry [new, old] links a node to an earlier one."""
    earlier = np.arange(d)
    # The first nodes have too few others to link to, so solve for the links a node must try.
    rate = np.interp(n_edges, [np.minimum(earlier, m).sum() for m in earlier], earlier)
    links = np.zeros((d, d), dtype=bool)
    appeal = np.ones(d)
    for new in range(1, d):
        count = min(new, int(rate) + int(rng.random() < rate % 1))
        chosen = rng.choice(new, count, replace=False, p=appeal[:new] / appeal[:new].sum())
        links[new, chosen] = True
        appeal[chosen] += 1
    return links


# Each returns a strictly lower triangular pattern.
GRAPHS: dict[str, Callable[[int, float, np.random.Generator], Mask]] = {
    "er": _erdos_renyi,
    "sf": lambda d, n_edges, rng: _attachment(d, n_edges, rng).T[::-1, ::-1],
    "sf_out": _attachment,
}


def simulate(
    d: int = 10,
    n_samples: int = 1000,
    *,
    graph: str = "er",
    n_edges: float | None = None,
    noise: str | Sequence[str] = PAPER_NOISES,
    weight_range: tuple[float, float] = (0.5, 1.5),
    variance_range: tuple[float, float] = (1.0, 3.0),
    random_state: int | np.random.Generator | None = None,
) -> Simulation:
    """Draw a DAG, its weights and a sample, with the columns in random order.

    `graph` is ``"er"`` (Erdős-Rényi), ``"sf"`` (scale-free, hubs have many parents, as in the
    paper) or ``"sf_out"`` (hubs have many children). `n_edges` is the expected edge count,
    d by default. Each node's noise is drawn from `noise`: one or more of laplace, uniform,
    exponential, student_t (5 degrees of freedom), gumbel, bimodal, lognormal, near_gaussian
    (Student t with 15) and gaussian. Weights have a random sign and a size in `weight_range`.
    """
    kinds = (noise,) if isinstance(noise, str) else tuple(noise)
    most = d * (d - 1) // 2
    n_edges = min(d, most) if n_edges is None else n_edges
    if d < 1 or n_samples < 1:
        raise ValueError(f"d and n_samples must be at least 1, not {d} and {n_samples}.")
    if graph not in GRAPHS:
        raise ValueError(f"Unknown graph {graph!r}. Choose from {', '.join(GRAPHS)}.")
    if not kinds or not set(kinds) <= set(NOISES):
        raise ValueError(f"Unknown noise {noise!r}. Choose from {', '.join(NOISES)}.")
    if not 0 <= n_edges <= most:
        raise ValueError(f"A DAG on {d} nodes has 0 to {most} edges, not n_edges={n_edges}.")
    for name, (low, high) in (("weight_range", weight_range), ("variance_range", variance_range)):
        if not 0 < low <= high < np.inf:
            raise ValueError(f"{name} must be (low, high) with 0 < low <= high, not {low, high}.")

    rng = np.random.default_rng(random_state)
    pattern = GRAPHS[graph](d, n_edges, rng)
    signs = rng.choice([-1.0, 1.0], (d, d))
    weights = np.where(pattern, signs * rng.uniform(*weight_range, (d, d)), 0.0)
    sources = np.array([NOISES[kinds[i]](rng, n_samples) for i in rng.integers(len(kinds), size=d)])
    sources *= np.sqrt(rng.uniform(*variance_range, (d, 1)))
    sample = solve_triangular(np.eye(d) - weights, sources, lower=True, unit_diagonal=True)
    shuffle = rng.permutation(d)
    return Simulation(np.ascontiguousarray(sample[shuffle].T), weights[np.ix_(shuffle, shuffle)])
