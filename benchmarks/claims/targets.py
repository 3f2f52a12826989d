"""The project's own accuracy goals, judged from the tables."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ..figures.beyond import stress_cells
from ..figures.style import in_legend_order, look_of
from .air_quality import CHAIN, POLLUTANTS, STATIONS, counts_of, fits_of, series_checks
from .paired import cells, number, scores
from .verdicts import Check

PAPER_GRID = [(graph, d) for graph in ("er", "sf") for d in (10, 20, 50, 100)]
_CellTest = Callable[[pd.DataFrame, str], tuple[str, bool | None]]


@dataclass(frozen=True)
class Target:
    """A goal, met when all of its checks on the table of `experiment` pass."""

    goal: str
    experiment: str
    checks: Callable[[pd.DataFrame], list[Check]]


def outcome(checks: list[Check]) -> str:
    """One failed check misses a goal, but only a full set of checks can meet it."""
    results = {check.passed for check in checks}
    return "missed" if False in results else "met" if results == {True} else "not measured"


def _check(subject: str, cell: pd.DataFrame, method: str, test: _CellTest) -> Check:
    if not (cell["method"] == method).any():
        return Check.absent(subject)
    return Check(subject, *test(cell, method))


def _median_shd(cell: pd.DataFrame, method: str, most: float) -> tuple[str, bool]:
    shd = scores(cell, method, "shd")
    return f"median SHD {number(shd.median())} over {len(shd)}", bool(shd.median() <= most)


def _exact_share(cell: pd.DataFrame, method: str) -> tuple[str, bool]:
    exact = scores(cell, method, "shd") == 0
    return f"{exact.sum()} of {len(exact)} exact", bool(10 * exact.sum() >= 9 * len(exact))


def _distance_ratio(cell: pd.DataFrame, method: str, most: float) -> tuple[str, bool | None]:
    oracle = scores(cell, "oracle", "distance", on_trial=False).median()
    if not oracle > 0:
        return "no result of the oracle", None
    ratio = scores(cell, method, "distance").median() / oracle
    return f"{number(ratio)} times the oracle's", bool(ratio <= most)


def _no_worse_than_rivals(cell: pd.DataFrame, method: str) -> tuple[str, bool | None]:
    rivals = cell[(cell["status"] == "ok") & ~cell["method"].isin([method, "oracle"])]
    if rivals.empty:
        return "no result of another method", None
    medians, own = rivals.groupby("method")["shd"].median(), scores(cell, method, "shd").median()
    best = f"{number(medians.min())} of {look_of(medians.idxmin()).label}"
    return f"{number(own)} against {best}", bool(own <= medians.min())


def _on_paper_grid(runs: pd.DataFrame, method: str, test: _CellTest) -> list[Check]:
    paper = runs[(runs["n_edges"] == runs["d"]) & (runs["n_samples"] == 1000)]
    checks = []
    for graph, d in PAPER_GRID:
        cell = paper[(paper["graph"] == graph) & (paper["d"] == d)]
        checks.append(_check(f"{graph.upper()}, d = {d}", cell, method, test))
    return checks


def _in_stress_cells(runs: pd.DataFrame, where: str, test: _CellTest) -> list[Check]:
    chosen = runs.query(where)
    return [
        _check(cell, chosen[chosen["cell"] == cell], "order_search", test)
        for cell in stress_cells(chosen).index
    ]


def _at_500(runs: pd.DataFrame) -> list[Check]:
    test = partial(_median_shd, most=2)
    return [_check(name, at, "order_search", test) for name, at in cells(runs[runs["d"] == 500])]


def _six_series(runs: pd.DataFrame) -> list[Check]:
    fits = [fits_of(runs, "order_search", at, gas) for at in STATIONS for gas in POLLUTANTS]
    if any(fit.empty for fit in fits):
        return [Check.absent("All six series")]
    good = [counts for fit in fits if (counts := counts_of(fit))]
    chain, backward = sum(c.chain for c in good), sum(c.backward for c in good)
    failed = f"; {len(fits) - len(good)} of the fits failed" if len(good) < len(fits) else ""
    return [
        Check("Chain edges", f"{chain} of {CHAIN * len(fits)}{failed}", chain >= 130),
        Check("Edges backward in time", f"{backward}{failed}", backward <= 6 and not failed),
    ]


def stress_medians(runs: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """Header and rows of median SHD by cell and method, with each entry's failures counted."""
    methods = [method for method in in_legend_order(runs["method"]) if method != "oracle"]
    rows = []
    for cell, holds in stress_cells(runs)["assumptions_hold"].items():
        row = [cell, "yes" if holds else "no"]
        for method in methods:
            shd = scores(runs[runs["cell"] == cell], method, "shd")
            failed = int(np.isinf(shd).sum())
            median = number(shd.median()) if len(shd) else "not run"
            row.append(f"{median} ({failed} failed)" if failed else median)
        rows.append(row)
    return ["Cell", "Assumptions hold", *(look_of(method).label for method in methods)], rows


def _grid_target(goal: str, method: str, test: _CellTest) -> Target:
    checks = partial(_on_paper_grid, method=method, test=test)
    return Target(f"{goal} in every cell of the paper's grid", "main", checks)


def _stress_target(goal: str, where: str, test: _CellTest) -> Target:
    checks = partial(_in_stress_cells, where=where, test=test)
    return Target(f"OrderSearchLiNGAM: median SHD {goal}", "stress", checks)


TARGETS = [
    _grid_target("SICALiNGAM: median SHD 0", "sica", partial(_median_shd, most=0)),
    _grid_target(
        "SICALiNGAM: median Distance at most 1.1 times the oracle's",
        "sica",
        partial(_distance_ratio, most=1.1),
    ),
    Target(
        "SICALiNGAM: at least 20 of 23 chain edges and at most 12 others at Tiantan",
        "air_quality",
        lambda runs: series_checks(runs, "Tiantan", ["sica"], lambda counts: counts.recovers),
    ),
    _grid_target("OrderSearchLiNGAM: at least 90% exact graphs", "order_search", _exact_share),
    _grid_target(
        "OrderSearchLiNGAM: median Distance at most 0.6 times the oracle's",
        "order_search",
        partial(_distance_ratio, most=0.6),
    ),
    _stress_target(
        "at most 1 with 4d edges at d = 50",
        "d == 50 and n_edges == 200",
        partial(_median_shd, most=1),
    ),
    _stress_target(
        "at most 1 at N = 200, d = 50", "d == 50 and n_samples == 200", partial(_median_shd, most=1)
    ),
    _stress_target(
        "no worse than the best other method's wherever LiNGAM's assumptions hold",
        "d == 50 and assumptions_hold == True",
        _no_worse_than_rivals,
    ),
    Target(
        "OrderSearchLiNGAM: at least 130 of 138 chain edges and at most 6 backward in time on the "
        "six Beijing series",
        "air_quality",
        _six_series,
    ),
    Target("OrderSearchLiNGAM: median SHD at most 2 at d = 500", "scalability", _at_500),
]
