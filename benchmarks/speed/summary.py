"""summary.md of the speed benchmark."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..reporting.markdown import markdown_table, number
from .cases import ALPHAS, FOLDS, floor_flops, training_rows
from .ratios import RATIOS

_METHOD = """\
Every case runs alone in a fresh process. Cases of one size and kind share their data sets: ER \
graphs with the paper's noises. The `lagged` cases have two lags, the `cyclic` ones three loops, \
and the `latent` ones a hidden cause for every ten columns; DirectLiNGAM, whose work is set by a \
table's size, is timed on the plain graph. BLAS, OpenMP and numba are held to one thread; \
`two_jobs` is `n_jobs=2`, `fixed_alpha` is `alpha=0.1`, `flop` has 20 restarts, and \
GnIES has its faster search, by rank. Times are \
wall-clock: the mean over a case's data sets, and the median of that over its repeats. A floor is \
the least of its repeats.

In the `standardised`, `curved` and `environments` cases each column is standardised before it \
acts. A quarter of the `curved` noises are Gaussian, and each environment but the first changes \
two columns. In a `survey` every column is a rating from 1 to 5, and a twentieth of the cells are \
missing. The `finance` cases fit the first FinanceCPT set, and are scored on pairs at any \
lag. An `assess` case times that call alone.

A fit is timed after an untimed warm-up fit of 8 columns. A `process` case times a whole Python \
process that imports and fits, and a `command` case a whole `sica fit`, each after one untimed \
run; a `first-use` case is a process with an empty `NUMBA_CACHE_DIR`, and so includes compiling. \
Python keeps its bytecode between processes. Peak memory is the process's highest resident size, \
libraries and data included; added memory is its rise over the level just before the timed fits \
(Linux only). Accuracy is the mean over the timed fits, and an undirected edge counts as half an \
edge each way."""


def _ratios(runs: pd.DataFrame) -> str:
    good, rows = runs[runs["status"] == "ok"], []
    good = good.assign(table_mb=8 * good["d"] * good["n_samples"] / 1e6)
    for ratio in RATIOS:
        top = good[ratio.column].get(ratio.case, math.nan)
        bottom = good[ratio.over_column or ratio.column].get(ratio.over, math.nan)
        if top >= 0 and bottom > 0:
            unit = "s" if ratio.column == "seconds" else "MB"
            basis = f"{number(top)} {unit} / {number(bottom)} {unit}"
            rows.append([ratio.words, number(top / bottom), basis])
        else:
            rows.append([ratio.words, "not measured", ""])
    return markdown_table(["Comparison", "Ratio", "From"], rows)


def _floor(runs: pd.DataFrame) -> list[str]:
    good = runs[runs["status"] == "ok"]
    floors = good[good["kind"] == "floor"]
    if floors.empty:
        return ["Not measured."]
    d, n_samples = int(floors["d"].iloc[0]), int(floors["n_samples"].iloc[0])
    flops, fit = floor_flops(d, n_samples), good["seconds"].get("sica-d100", float("nan"))
    rows = [
        [precision, number(seconds), number(flops / seconds / 1e9), number(fit / seconds)]
        for precision, seconds in zip(floors["method"], floors["seconds"], strict=True)
    ]
    return [
        f"Cross-validation makes {FOLDS} x {ALPHAS} fits, and each needs at least one dense "
        "gradient product on its fold's n training rows: folds x alphas x 2 n d^2 operations. With "
        f"n = {training_rows(n_samples)} and d = {d} that is {number(flops / 1e9)} GFLOP. These "
        "products alone, timed on one thread:",
        markdown_table(["Precision", "Seconds", "GFLOP/s", "SICALiNGAM() over the floor"], rows),
    ]


def _cases(runs: pd.DataFrame) -> str:
    columns = {
        **{"d": "d", "n_samples": "N", "edges_per_node": "Edges a column"},
        **{"threads": "Threads", "data_sets": "Data sets", "repeats": "Repeats"},
        **{"seconds": "Seconds", "peak_mb": "Peak MB", "increase_mb": "Added MB"},
        **{"shd": "SHD", "distance": "Distance", "f1": "F1", "skeleton_f1": "Skeleton F1"},
    }
    rows = []
    for name, row in runs.iterrows():
        status = row["status"] if pd.isna(row["message"]) else f"{row['status']}: {row['message']}"
        rows.append(
            [
                name,
                row["method"],
                *(number(row.get(column, math.nan)) for column in columns),
                status,
            ]
        )
    return markdown_table(["Case", "Method", *columns.values(), "Status"], rows)


def summarise(runs: pd.DataFrame, manifest: Mapping[str, Any]) -> str:
    """The ratios, the floor and every case; `runs` is as read from runs.csv."""
    runs = runs.set_index("case")
    opening = f"Measured on {manifest['cpu']}."
    if manifest["quick"]:
        opening += " **A quick run: sizes are tiny, not those named.**"
    if (sittings := runs["sitting"].nunique()) > 1:
        opening += f" The run was resumed: its cases were timed in {sittings} sittings."
    parts = [
        *("# Speed", opening, _ratios(runs)),
        *("## The floor", *_floor(runs)),
        *("## Every case", _cases(runs)),
        *("## Method", _METHOD),
    ]
    return "\n\n".join(parts) + "\n"
