"""Which of two columns is the cause? The Tübingen pairs, beside published scores."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

import sica
from sica.core.arrays import Floats

from ..datasets.pairs import Pair, listed_pairs
from ..datasets.problem import generator
from ..errors import BenchError
from ..methods.direct_fast import direct_lingam_fast
from ..reporting.markdown import markdown_table
from .study import SEALED_CAVEAT, Request, Row, Study, Task, attempted

PUBLISHED = {
    "GRCI (Strobl and Lasko), published": 0.82,
    "bQCD (Tagasovska et al.), published": 0.77,
}


def tasks(request: Request) -> Iterator[Task]:
    if not request.sealed:
        raise BenchError("The pairs are sealed, and no code may be tuned on them. Add --sealed.")
    pairs = listed_pairs()
    for pair in pairs[: math.ceil(request.scale * len(pairs))]:
        yield partial(try_pair, pair, request.first_seed)


def try_pair(pair: Pair, seed: int) -> list[Row]:
    # In the files, the first column is mostly the cause.
    order = generator(seed, pair=pair.number).permutation(2)
    X, cause = pair.load()[:, order], int(order.argmin())
    labels = {"data": f"pair {pair.number}", "weight": pair.weight}
    return [
        attempted(labels | {"method": method}, partial(_direction, fit, X, cause))
        for method, fit in METHODS.items()
    ]


def _order_search(X: Floats) -> tuple[Floats, bool]:
    model = sica.OrderSearchLiNGAM().fit(X)
    return model.adjacency_matrix_, bool(model.assess(X)["settled"].any())


METHODS: dict[str, Callable[[Floats], tuple[Floats, bool]]] = {
    "order_search": _order_search,
    "direct_lingam_fast": lambda X: (direct_lingam_fast(X), False),
}


def _direction(fit: Callable[[Floats], tuple[Floats, bool]], X: Floats, cause: int) -> Row:
    """A right direction earns 1, a wrong one 0, and no edge a half."""
    matrix, settled = fit(X)
    right, wrong = matrix[1 - cause, cause] != 0, matrix[cause, 1 - cause] != 0
    return {"score": 0.5 if right == wrong else float(right), "settled": settled}


def summarise(runs: pd.DataFrame) -> str:
    runs = runs.reindex(columns=runs.columns.union(["score", "settled"]))
    rows = [_line(str(method), own) for method, own in runs.groupby("method", sort=False)]
    for method, own in runs[runs["settled"].eq(True)].groupby("method", sort=False):
        rows.append(_line(f"{method}, settled pairs alone", own))
    rows += [[method, f"{score:.2f}", "", "", ""] for method, score in PUBLISHED.items()]
    header = ["Method", "Weighted share right", "Pairs", "Without an edge", "Failed fits"]
    parts = [
        "# Sealed pairs",
        "Real pairs of a cause and its effect (Mooij et al., 2016), with their columns swapped at "
        f"random. {SEALED_CAVEAT} An answer without an edge earns a half, as chance does, and a "
        "failed fit earns nothing. The published scores are their authors', and were not measured "
        "here.",
        markdown_table(header, rows),
    ]
    return "\n\n".join(parts) + "\n"


def _line(name: str, runs: pd.DataFrame) -> list[object]:
    share = np.average(runs["score"].fillna(0), weights=runs["weight"])
    failed = (runs["status"] != "ok").sum()
    return [name, f"{share:.2f}", len(runs), (runs["score"] == 0.5).sum(), failed]


STUDY = Study.of_one_table(tasks, summarise)
