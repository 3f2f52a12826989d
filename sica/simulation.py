"""Random linear models, with lags, loops or hidden causes on request, and samples from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
from scipy.linalg import eig, solve_triangular

from .core.arrays import Floats, Mask

PAPER_NOISES = ("laplace", "uniform", "exponential")

_LOOP_RADIUS = 0.8  # the most that a signal keeps, on average, at each edge of a loop
_LAG_RADIUS = 0.9  # and at each step in time
_LAG_WEIGHT = 0.4  # of `weight_range`; at full size hardly any series is stationary
_BURN_IN = 200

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
    """A sample `X`, (N, d), and the `adjacency_matrix` B, (d, d), that produced it.

    `lagged_matrices[i]`, of (lags, d, d), holds the effects of the row i + 1 steps back.
    `hidden_causes` has, for each hidden cause, the sorted indices of the columns that it drives.
    """

    X: Floats
    adjacency_matrix: Floats
    lagged_matrices: Floats = field(default_factory=lambda: np.zeros((0, 0, 0)))
    hidden_causes: tuple[tuple[int, ...], ...] = ()

    def __post_init__(self) -> None:
        if not len(self.lagged_matrices):
            object.__setattr__(self, "lagged_matrices", np.zeros((0, *self.adjacency_matrix.shape)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Through the constructor, since older pickles lack the last two fields.
        vars(self).update(vars(Simulation(**state)))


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


def _signed(shape: tuple[int, ...], sizes: tuple[float, float], rng: np.random.Generator) -> Floats:
    return rng.choice([-1.0, 1.0], shape) * rng.uniform(*sizes, shape)


def _add_loops(
    weights: Floats, n_loops: int, sizes: tuple[float, float], rng: np.random.Generator
) -> None:
    """Rewire runs of neighbours in the causal order as rings, so that no other loop arises."""
    lengths = rng.integers(2, 5, n_loops)
    while lengths.sum() > len(weights):
        lengths[lengths.argmax()] -= 1
    gaps = np.sort(rng.integers(len(weights) - lengths.sum() + 1, size=n_loops))
    for end, length in zip(gaps + lengths.cumsum(), lengths, strict=True):
        ring = _signed((length,), sizes, rng)
        ring *= min(1.0, _LOOP_RADIUS / abs(ring.prod()) ** (1 / length))
        weights[end - length : end, end - length : end] = np.roll(np.diag(ring), 1, axis=0)


def _stationary_lags(
    mixing: Floats,
    n_lags: int,
    n_edges: float,
    sizes: tuple[float, float],
    rng: np.random.Generator,
) -> Floats:
    """Lagged effects side by side, (d, lags * d), for a present of `mixing` = (I - B)^-1.

    Shrinking an explosive draw would leave edges too weak to see. The edge that does most to make
    it explode is drawn again instead.
    """
    d = len(mixing)
    shape = (d, n_lags * d)
    lagged = np.where(rng.random(shape) < n_edges / (n_lags * d * d), _signed(shape, sizes, rng), 0)
    companion = np.eye(n_lags * d, k=-d)
    for _ in range(100 + 5 * np.count_nonzero(lagged)):
        companion[:d] = mixing @ lagged
        roots, left, right = eig(companion, left=True)
        top = np.abs(roots).argmax()
        if abs(roots[top]) <= _LAG_RADIUS:
            return lagged
        blame = np.abs(np.outer(left[:d, top].conj() @ mixing, right[:, top]) * lagged)
        lagged.flat[blame.argmax()] = 0
        lagged.flat[rng.choice(np.flatnonzero(lagged == 0))] = _signed((), sizes, rng)
    raise ValueError("Found no stationary series with these edges. Lower n_edges or weight_range.")


def _run_series(shocks: Floats, feedback: Floats) -> Floats:
    """Add to each column of `shocks`, (d, N), `feedback` times the columns before it."""
    d, width = feedback.shape
    past = np.zeros(width)
    for now in shocks.T:
        now += feedback @ past
        past = np.concatenate([now, past[:-d]])
    return shocks


def simulate(
    d: int = 10,
    n_samples: int = 1000,
    *,
    graph: str = "er",
    n_edges: float | None = None,
    noise: str | Sequence[str] = PAPER_NOISES,
    weight_range: tuple[float, float] = (0.5, 1.5),
    variance_range: tuple[float, float] = (1.0, 3.0),
    n_lags: int = 0,
    n_loops: int = 0,
    n_hidden: int = 0,
    random_state: int | np.random.Generator | None = None,
) -> Simulation:
    """Draw a DAG, its weights and a sample, with the columns in random order.

    `graph` is ``"er"`` (Erdős-Rényi), ``"sf"`` (scale-free, hubs have many parents, as in the
    paper) or ``"sf_out"`` (hubs have many children). `n_edges` is the expected edge count,
    d by default. Each node's noise is drawn from `noise`: one or more of laplace, uniform,
    exponential, student_t (5 degrees of freedom), gumbel, bimodal, lognormal, near_gaussian
    (Student t with 15) and gaussian. Weights have a random sign and a size in `weight_range`.

    With `n_lags` the rows are a stationary series. `n_edges` then counts the edges of all lags,
    which share them evenly with the present (d each by default), and lagged weights are 0.4 times
    as large. `n_loops` adds separate stable loops of 2 to 4 columns. `n_hidden` adds hidden causes,
    each of three columns of its own, with noises and weights drawn as the columns' are.
    """
    for name, count in (("n_lags", n_lags), ("n_loops", n_loops), ("n_hidden", n_hidden)):
        if not isinstance(count, Integral) or count < 0:
            raise ValueError(f"{name} must be a whole number from 0 up, not {count!r}.")
    kinds = (noise,) if isinstance(noise, str) else tuple(noise)
    most = d * (d - 1) // 2
    per_lag = min(d, most) if n_edges is None else n_edges / (n_lags + 1)
    if d < 1 or n_samples < 1:
        raise ValueError(f"d and n_samples must be at least 1, not {d} and {n_samples}.")
    if graph not in GRAPHS:
        raise ValueError(f"Unknown graph {graph!r}. Choose from {', '.join(GRAPHS)}.")
    if not kinds or not set(kinds) <= set(NOISES):
        raise ValueError(f"Unknown noise {noise!r}. Choose from {', '.join(NOISES)}.")
    if not 0 <= per_lag <= most:
        shared = f" shared by {n_lags + 1} matrices" if n_lags else ""
        raise ValueError(f"A DAG on {d} nodes has 0 to {most} edges, not {n_edges=}{shared}.")
    if max(2 * n_loops, 3 * n_hidden) > d:
        raise ValueError(
            f"{d} columns hold at most {d // 2} loops and {d // 3} hidden causes, "
            f"not {n_loops} and {n_hidden}."
        )
    for name, (low, high) in (("weight_range", weight_range), ("variance_range", variance_range)):
        if not 0 < low <= high < np.inf:
            raise ValueError(f"{name} must be (low, high) with 0 < low <= high, not {low, high}.")

    rng = np.random.default_rng(random_state)
    length = n_samples + _BURN_IN * n_lags

    def noises(count: int) -> Floats:
        drawn = [NOISES[kinds[i]](rng, length) for i in rng.integers(len(kinds), size=count)]
        return np.array(drawn) * np.sqrt(rng.uniform(*variance_range, (count, 1)))

    pattern = GRAPHS[graph](d, per_lag, rng)
    weights = np.where(pattern, _signed((d, d), weight_range, rng), 0.0)
    sources = noises(d)
    shuffle = rng.permutation(d)
    groups = (rng.permutation(d)[: 3 * n_hidden] if n_hidden else shuffle[:0]).reshape(-1, 3)
    for group in groups:
        sources[shuffle[group]] += _signed((3, 1), weight_range, rng) * noises(1)
    if n_loops:
        _add_loops(weights, n_loops, weight_range, rng)
        sample = np.linalg.solve(np.eye(d) - weights, sources)
    else:
        sample = solve_triangular(np.eye(d) - weights, sources, lower=True, unit_diagonal=True)
    lagged: Floats = np.zeros((d, 0))
    if n_lags:
        mixing = np.linalg.inv(np.eye(d) - weights)
        sizes = (_LAG_WEIGHT * weight_range[0], _LAG_WEIGHT * weight_range[1])
        lagged = _stationary_lags(mixing, n_lags, per_lag * n_lags, sizes, rng)
        sample = _run_series(sample, mixing @ lagged)[:, -n_samples:]
    return Simulation(
        np.ascontiguousarray(sample[shuffle].T),
        weights[np.ix_(shuffle, shuffle)],
        lagged.reshape(d, n_lags, d).swapaxes(0, 1)[:, shuffle][:, :, shuffle],
        tuple(sorted(tuple(sorted(group.tolist())) for group in groups)),
    )
