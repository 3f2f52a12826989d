"""Protein signalling: Sachs et al. (2005), Science 308:523, from cmu-phil's CC0 collection."""

import io
import re
from functools import partial
from urllib.parse import quote

import numpy as np
import pandas as pd

from sica.core.arrays import Floats

from .fetching import load_file
from .problem import Problem, generator, numbered, public_problem

DATA_FILE = "sachs.2005.continuous.txt"
GRAPH_FILE = "sachs.2005.ground.truth.graph.txt"
SHAPE, N_EDGES = (7466, 11), 20
PROTEINS = ["raf", "mek", "plc", "pip2", "pip3", "erk", "akt", "pka", "pkc", "p38", "jnk"]
# Each condition's file, with its nominal target.
CONDITIONS = {
    "1. cd3cd28.csv": None,
    "2. cd3cd28icam2.csv": None,
    "3. cd3cd28+aktinhib.csv": "akt",
    "4. cd3cd28+g0076.csv": "pkc",
    "5. cd3cd28+psitect.csv": "pip2",
    "6. cd3cd28+u0126.csv": "mek",
    "7. cd3cd28+ly.csv": "pip3",
    "8. pma.csv": "pkc",
    "9. b2camp.csv": "pka",
}


def sachs(seed: int, log: bool, url: str) -> Problem:
    """The measurements or their logarithms, with the consensus graph; `seed` sets the shuffle."""
    _check_log(log)
    table = load_file(DATA_FILE, f"{url}/data/{DATA_FILE}", _parse_table, any_copy=True)
    truth, values = _truth(list(table), url), table.to_numpy()
    return Problem(
        np.log(values) if log else values,
        truth,
        weighted=False,
        shuffle=generator(seed, data="sachs").permutation(len(truth)),
        facts={"n_edges": N_EDGES, "used_in_development": True, "assumed_truth": True},
    )


def sachs_conditions(seed: int, log: bool, url: str, graph_url: str) -> Problem:
    """The same rows with their nine conditions, from juangamella/gnies-paper (BSD-3-Clause)."""
    _check_log(log)
    parts = [
        load_file(name, f"{url}/{quote(name)}", lambda c: pd.read_csv(io.BytesIO(c), dtype=float))
        for name in CONDITIONS
    ]
    values = np.vstack(parts)
    return public_problem(
        "Sachs, conditions" + ", logs" * log,
        seed,
        np.log(values) if log else values,
        _truth(PROTEINS, graph_url),
        assumed=True,
        environments=numbered(parts),
        targets=tuple((PROTEINS.index(name),) if name else () for name in CONDITIONS.values()),
    )


def _check_log(log: object) -> None:
    if not isinstance(log, bool):
        raise ValueError(f"log must be true or false, not {log!r}.")


def _truth(names: list[str], url: str) -> Floats:
    parse = partial(_parse_graph, names=names)
    return load_file(GRAPH_FILE, f"{url}/ground.truth/{GRAPH_FILE}", parse, any_copy=True)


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
