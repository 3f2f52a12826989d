"""Whether the directions that `assess` calls settled are the right ones."""

import math
import warnings
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from hydra import initialize_config_module

from sica import OrderSearchLiNGAM
from sica.core.arrays import Mask

from ..datasets.problem import Problem
from ..datasets.simulated import simulated
from ..measures.equivalence import compelled
from ..reporting.markdown import markdown_table
from ..running.settings import load_experiments
from ..running.tasks import recipes
from .rates import rate

VALID, GAUSSIAN = "Assumptions hold", "Gaussian noise"
SIZES, DATA_SETS = ({"d": 10}, {"d": 20, "edges_per_node": 2}, {"d": 50}), 30
COUNTS = (
    *("edges", "settled", "known", "right", "settled_known", "settled_right"),
    *("true_edges", "true_settled", "reversible", "reversible_settled"),
)
COLUMNS = ("cell", "data", "d", "n_samples", "seed", "status", "message", *COUNTS)


def problems(scale: float, first_seed: int, outside: bool) -> Iterator[tuple[str, int, Problem]]:
    """Each data set with its family and seed; the outside ones are the leaderboard's."""
    for cell, noise in ((VALID, "mixed"), (GAUSSIAN, "gaussian")):
        for seed in range(first_seed, first_seed + math.ceil(scale * DATA_SETS)):
            settings: dict[str, Any] = SIZES[seed % len(SIZES)]
            yield cell, seed, simulated(seed, noise=noise, **settings)
    if not outside:
        return
    with initialize_config_module("sica_bench.conf", version_base="1.3"):
        overrides = ["experiment=leaderboard", f"first_seed={first_seed}", "store=unused"]
        firsts = [replicates[0] for replicates in recipes(*load_experiments(overrides))]
    chosen = [data for data in firsts if data.labels["group"] == "outside"]
    for cell, group in groupby(chosen, key=lambda data: data.labels["cell"]):
        family = list(group)
        for data in family[: math.ceil(scale * len(family))]:
            yield cell, first_seed, data.load()


def measure(cell: str, seed: int, problem: Problem) -> dict[str, Any]:
    """One row of settled.csv."""
    n_samples, d = problem.X.shape
    name = problem.facts.get("data") or " ".join(
        problem.facts[key] for key in ("station", "pollutant") if key in problem.facts
    )
    row = {"cell": cell, "data": name, "d": d, "n_samples": n_samples, "seed": seed}
    order = problem.shown_order
    frame = pd.DataFrame(problem.X[:, order], columns=order.astype(str))
    try:
        with warnings.catch_warnings(action="ignore"):
            edges = OrderSearchLiNGAM().fit(frame).assess(frame)
    except Exception as error:  # a failed run is a row too
        return row | {"status": "error", "message": f"{type(error).__name__}: {error}"}
    found, settled = np.zeros((2, d, d), dtype=bool)
    ends = edges["target"].to_numpy(int), edges["source"].to_numpy(int)
    found[ends], settled[ends] = True, edges["settled"].to_numpy(bool)
    return row | {"status": "ok"} | count(found, settled, problem, cell in (VALID, GAUSSIAN))


def count(found: Mask, settled: Mask, problem: Problem, exact: bool) -> dict[str, int]:
    """`exact` says that the problem's graph is the DAG that made the data."""
    right = problem.known_directions
    masks = {"edges": found, "settled": settled, "right": found & right}
    masks |= {"known": found & (right | right.T), "settled_known": settled & (right | right.T)}
    masks["settled_right"] = settled & right
    if exact:
        reversible = right & ~compelled(right)
        masks |= {"true_edges": right, "true_settled": settled & right, "reversible": reversible}
        masks["reversible_settled"] = reversible & (settled | settled.T)
    return {name: int(mask.sum()) for name, mask in masks.items()}


def summarise(runs: pd.DataFrame) -> str:
    """The part of summary.md on settled edges."""
    families = dict(list(runs.groupby("cell", sort=False)))

    def share(rows: pd.DataFrame, hits: str, trials: str) -> tuple[str, str, str]:
        return rate(int(rows[hits].sum()), int(rows[trials].sum()))

    def failed(rows: pd.DataFrame) -> int:
        return int((rows["status"] != "ok").sum())

    table = []
    for cell, words, *columns in (
        (VALID, "true edges found and settled", "true_settled", "true_edges"),
        (GAUSSIAN, "settled, of the true edges that the equivalence class leaves undirected",
         "reversible_settled", "reversible"),
    ):  # fmt: skip
        rows = families.pop(cell)
        table.append([f"{cell}: {words}", len(rows), *share(rows, *columns), failed(rows)])
    parts = [
        "## Settled edges",
        "`OrderSearchLiNGAM().fit(X).assess(X)`. The simulations are ER graphs with 1,000 rows: in "
        "turn 10 columns, 20 columns with twice the edges, and 50 columns.",
        markdown_table(
            ["Measure", "Data sets", "Rate", "Count", "95% interval", "Failed runs"], table
        ),
    ]
    if families:
        families["All, pooled"] = pd.concat(families.values())
        pairs = (("right", "known"), ("settled_right", "settled_known"), ("settled_right", "right"))
        table = [
            [cell, len(rows), *("{} ({})".format(*share(rows, *p)) for p in pairs), failed(rows)]
            for cell, rows in families.items()
        ]
        header = ["Right, of all edges", "Right, of the settled", "Settled, of the right"]
        parts += [
            "On other people's data, all of which was used in development, only edges with a known "
            "direction count: those between two columns that the true graph joins one way, that "
            "lie in different tiers, or that are different hours of a day.",
            markdown_table(["Family", "Data sets", *header, "Failed runs"], table),
        ]
    return "\n\n".join(parts) + "\n"
