"""Samples of four Bayesian networks of categories, from pgmpy's copy of Scutari's repository."""

import gzip
from functools import cache
from typing import Any

import networkx as nx
import numpy as np

from ..errors import DataUnavailable
from .fetching import load_file
from .problem import Problem, check_choice, generator, pairs_matrix, public_problem

NETWORKS = ("asia", "child", "insurance", "alarm")


def networks(seed: int, network: str, n_samples: int, url: str) -> Problem:
    """Each column holds the numbers of its levels, in the file's order."""
    check_choice("network", network, NETWORKS)
    model = _read(network, url)
    rng = generator(seed, network=network, n_samples=n_samples)
    columns: dict[str, Any] = {}
    for name in nx.lexicographical_topological_sort(model):
        table = model.get_cpds(name)
        given = tuple(columns[parent] for parent in table.variables[1:])
        chances = np.moveaxis(table.values, 0, -1)[given]
        bounds = chances.cumsum(axis=-1)[..., :-1]
        columns[name] = (rng.random((n_samples, 1)) > bounds).sum(axis=1)
    X = np.column_stack(list(columns.values())).astype(float)
    categories = tuple(j for j, name in enumerate(columns) if model.get_cardinality(name) > 2)
    truth = pairs_matrix(model.edges, list(columns))
    return public_problem(network, seed, X, truth, categories=categories or None)


@cache
def _read(network: str, url: str) -> Any:
    try:
        from pgmpy.readwrite import BIFReader
    except ModuleNotFoundError:
        raise DataUnavailable('The networks need pgmpy: pip install ".[bench,rivals]".') from None
    name = f"{network}.bif.gz"
    text = load_file(name, f"{url}/{name}", gzip.decompress).decode()
    return BIFReader(string=text).get_model()
