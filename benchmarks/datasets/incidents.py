"""Incidents with a known root cause: normal rows, and rows during the fault."""

import json
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd

import sica

from .fetching import load_file, parse_csv

_GITHUB = "https://raw.githubusercontent.com"
SOCK_SHOP_URL = f"{_GITHUB}/azamikram/rcd/373882c6982db7a999ec1ff99ea54c644a48b409/sock-shop-data"
PETSHOP_URL = (
    f"{_GITHUB}/amazon-science/petshop-root-cause-analysis/"
    "1c5992dc46a02c988a027e2219036d59e8158a91/dataset"
)
SOCK_SHOP_FAULTS = [
    f"{service}-{resource}"
    for service in ("carts", "catalogue", "orders", "payment", "user")
    for resource in ("cpu", "mem")
]
PETSHOP_ISSUES = [
    f"{traffic}_traffic/{part}/issue_{number}"
    for traffic in ("low", "high")
    for part, count in (("train", 8), ("test", 18))
    for number in range(count)
]
PETSHOP_ROWS = 3
NORMAL_ROWS, COLUMNS = 300, 15
# What the simulated fault does: nothing; a shift that follows the normal weights; or one that
# grows, since a parent beyond its normal range acts more strongly.
FAULTS = ("none", "linear", "growing")
_GROWTH = 2


@dataclass(frozen=True, eq=False)
class Incident:
    """Any of the `causes` is a right answer. `edges` are the known graph's, if there is one."""

    normal: pd.DataFrame
    during: pd.DataFrame
    causes: tuple[str, ...]
    edges: tuple[tuple[str, str], ...] = ()


def sock_shop(fault: str, last: int | None = None, url: str = SOCK_SHOP_URL) -> Incident:
    """A fault injected into one service of a web shop: Ikram et al. (2022).

    The incident has all its rows, or only the `last` few.
    """
    names = (f"{fault}/1/{period}.csv" for period in ("normal", "anomalous"))
    normal, during = (load_file(name, f"{url}/{name}", parse_csv) for name in names)
    during = during.tail(last or len(during))
    service = fault.rpartition("-")[0]
    return Incident(normal, during, tuple(n for n in normal if n.startswith(f"{service}_")))


def petshop_incident(issue: str, url: str = PETSHOP_URL) -> Incident:
    """The last rows of an issue, in the metric that raised it: Hardt et al. (2024). Sealed."""
    calls, usual = _petshop_normal(issue.partition("/")[0], url)
    target = load_file(f"{issue}/target.json", f"{url}/{issue}/target.json", json.loads)
    metrics = load_file(f"{issue}/metrics.csv", f"{url}/{issue}/metrics.csv", _metrics)
    measure = target["target"]["metric"], target["target"]["agg"]
    normal, during = (each.xs(measure, axis=1, level=(1, 2)) for each in (usual, metrics))
    names = [name for name in calls if name in normal and normal[name].isna().mean() < 0.5]
    # The row calls the column, so a fault runs from column to row.
    edges = tuple((a, b) for a in names for b in names if a != b and calls.loc[b, a])
    during = during.reindex(columns=names).tail(PETSHOP_ROWS)
    return Incident(normal[names], during, (target["root_cause"]["node"],), edges)


def _metrics(content: bytes) -> pd.DataFrame:
    return parse_csv(content, header=[0, 1, 2], index_col=0).sort_index()


@cache
def _petshop_normal(folder: str, url: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    parse = partial(parse_csv, index_col=0)
    calls = load_file(f"{folder}/graph.csv", f"{url}/{folder}/graph.csv", parse)
    usual = load_file(f"{folder}/metrics.csv", f"{url}/{folder}/noissue/metrics.csv", _metrics)
    return calls, usual


def simulated_incident(seed: int, rows: int, fault: str) -> Incident:
    """Latencies that add up along a random graph, with skewed noises.

    The fault delays one column that has effects, by 5 to 15 standard deviations of its noise.
    """
    rng = np.random.default_rng([seed, rows])
    graph = sica.simulate(COLUMNS, n_edges=3 * COLUMNS // 2, random_state=seed).adjacency_matrix
    weights = (graph != 0) * rng.uniform(0.5, 1.5, graph.shape)
    scales = rng.uniform(0.5, 2, COLUMNS)
    noises = scales * rng.gamma(2, np.sqrt(0.5), (NORMAL_ROWS + rows, COLUMNS))
    X = noises @ np.linalg.inv(np.eye(COLUMNS) - weights).T

    cause = int(rng.choice(np.flatnonzero(weights.any(axis=0))))
    if fault != "none":
        acting = weights * (_GROWTH if fault == "growing" else 1)
        total_effects = np.linalg.inv(np.eye(COLUMNS) - acting)[:, cause]
        X[NORMAL_ROWS:] += rng.uniform(5, 15) * scales[cause] * total_effects
    names = [f"x{j}" for j in range(COLUMNS)]
    frame = pd.DataFrame(X, columns=names)
    edges = tuple((names[k], names[j]) for j, k in np.argwhere(weights))
    causes = () if fault == "none" else (names[cause],)
    return Incident(frame[:NORMAL_ROWS], frame[NORMAL_ROWS:], causes, edges)
