"""Our estimators' accuracy in each experiment, as tables."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ..figures.beyond import stress_cells
from ..figures.style import in_legend_order, look_of
from ..reporting.markdown import markdown_table, number
from .paired import cells, scores

_OURS = ("order_search", "sica")


def accuracy_sections(tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """A heading and a table for each experiment that has been run."""
    for name, title, table in (
        ("main", "The paper's grid", _by_size),
        ("scalability", "Hundreds of columns", _by_size),
        ("air_quality", "Beijing series, summed (used in development)", _chains),
        ("stress", "Median SHD under stress", _stress_medians),
    ):
        if not tables[name].empty:
            yield from (f"## {title}", table(tables[name]))


def _by_size(runs: pd.DataFrame) -> str:
    rows = []
    for label, cell in cells(runs):
        oracle = scores(cell, "oracle", "distance", on_trial=False).median()
        for method in _OURS:
            if len(shd := scores(cell, method, "shd")):
                ratio = scores(cell, method, "distance").median() / oracle if oracle else np.nan
                exact = f"{(shd == 0).sum()} of {len(shd)}"
                name = look_of(method).label
                rows.append([label, name, number(shd.median()), exact, number(ratio)])
    header = ["Cell", "Method", "Median SHD", "Exact graphs", "Median Distance over the oracle's"]
    return markdown_table(header, rows)


def _chains(runs: pd.DataFrame) -> str:
    rows = []
    for method in in_legend_order(runs["method"]):
        own = runs[runs["method"] == method]
        chain, other, back = own[["chain_edges", "other_edges", "backward_edges"]].sum().astype(int)
        found = f"{chain} of {(own['d'] - 1).sum():.0f}"
        rows.append([look_of(method).label, len(own), found, other, back])
    header = ["Method", "Series", "Chain edges", "Other edges", "Of those, backward in time"]
    return markdown_table(header, rows)


def _stress_medians(runs: pd.DataFrame) -> str:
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
    return markdown_table(["Cell", "Assumptions hold", *(look_of(m).label for m in methods)], rows)
