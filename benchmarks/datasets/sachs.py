"""Protein signalling: Sachs et al. (2005), Science 308:523, from cmu-phil's CC0 collection."""

import io
import re
from functools import partial

import numpy as np
import pandas as pd

from sica.core.arrays import Floats

from .fetching import load_file
from .problem import Problem, generator

DATA_FILE = "sachs.2005.continuous.txt"
GRAPH_FILE = "sachs.2005.ground.truth.graph.txt"
SHAPE, N_EDGES = (7466, 11), 20


def sachs(seed: int, log: bool, url: str) -> Problem:
    """The measurements or their logarithms, with the consensus graph; `seed` sets the shuffle."""
    if not isinstance(log, bool):
        raise ValueError(f"log must be true or false, not {log!r}.")
    table = load_file(DATA_FILE, f"{url}/data/{DATA_FILE}", _parse_table, any_copy=True)
    parse = partial(_parse_graph, names=list(table))
    truth = load_file(GRAPH_FILE, f"{url}/ground.truth/{GRAPH_FILE}", parse, any_copy=True)
    values = table.to_numpy()
    return Problem(
        np.log(values) if log else values,
        truth,
        weighted=False,
        shuffle=generator(seed, data="sachs").permutation(len(truth)),
        facts={"n_edges": N_EDGES, "used_in_development": True},
    )


def _parse_table(content: bytes) -> pd.DataFrame:
    table = pd.read_csv(io.BytesIO(content), sep=r"\s+", dtype=float)
    if table.shape != SHAPE or not (table > 0).all(axis=None):
        raise ValueError(f"it should hold {SHAPE[0]:,} rows of {SHAPE[1]} positive numbers")
    return table


def _parse_graph(content: bytes, names: list[str]) -> Floats:
    truth = np.zeros((len(names), len(names)))
    for source, target in re.findall(r"(\w+) --> (\w+)", content.decode()):
        truth[names.index(target), names.index(source)] = 1
    if truth.sum() != N_EDGES:
        raise ValueError(f"it lists {truth.sum():.0f} edges, not {N_EDGES}")
    return truth
