"""The leaderboard's numbers: each method's score in each family of data, and its rank."""

from typing import Any

import numpy as np
import pandas as pd

RESAMPLES = 2000
FIRST_PART = "tables"
_OPTIONAL = (
    *("part", "told", "filled_cells", "used_in_development", "assumed_truth"),
    *("pair_f1", "pair_skeleton_f1", "target_f1", "targets_first", "targeted"),
)
_SKELETON = {"f1": "skeleton_f1", "pair_f1": "pair_skeleton_f1"}

# An experiment's runs, and the fits that its limits ruled out.
Board = tuple[pd.DataFrame, pd.DataFrame]


def family_of(cell: str) -> str:
    """Cells from one source share their name up to a comma, and count once in a mean."""
    return "Light tunnel" if cell == "Tunnel pieces" else cell.partition(",")[0]


def family_scores(runs: pd.DataFrame, skipped: pd.DataFrame) -> pd.DataFrame:
    """A row for each cell and method, in the table's order.

    `score` is the mean of the cell's `measure`, with its 95% bootstrap interval from `low` to
    `high`, and `skeleton` the same without directions. A failed fit has an F1 of 0.
    Only methods that ran on the whole cell have a `rank`.
    Series are scored on pairs at any lag. A table from before there were parts is all tables.
    """
    rows = []
    every = pd.concat([runs, skipped], ignore_index=True)
    every = every.reindex(columns=list(dict.fromkeys([*every, *_OPTIONAL])))
    for cell, family in every.groupby(every["cell"].fillna("all"), sort=False):
        tiers = "cross_tier_edges" in family and family["cross_tier_edges"].count() > 0
        part = family["part"].astype(object).fillna(FIRST_PART).iloc[0]
        measure = "forward_share" if tiers else "pair_f1" if part == "series" else "f1"
        marks = family[["used_in_development", "assumed_truth"]].eq(True).any().to_dict()
        for method, own in family.groupby("method", sort=False):
            made = own[own["status"] != "skipped"]
            ok, values = made["status"] == "ok", made[measure].astype(float)
            values = (values if tiers else values.where(ok, 0.0)).dropna()
            skeleton = np.nan if tiers else _mean_f1(made[_SKELETON[measure]], ok)
            rows.append(
                {"cell": cell, "group": own["group"].iloc[0], "skeleton": skeleton, **marks}
                | {"method": method, "measure": measure, "data_sets": len(own), "ran": len(made)}
                | {"failed": int((~ok).sum()), "seconds": made["seconds"].astype(float).mean()}
                | {"part": part, "told": own["told"].iloc[0], "filled": own["filled_cells"].count()}
                | {"target_f1": made["target_f1"].mean()}
                | made[["targets_first", "targeted"]].sum().to_dict()
                | dict(zip(("score", "low", "high"), _mean_interval(values), strict=True))
            )
    table = pd.DataFrame(rows)
    whole = table["score"].where(table["ran"] == table["data_sets"]).round(2)
    return table.assign(rank=whole.groupby(table["cell"]).rank(ascending=False))


def overall(scores: pd.DataFrame) -> pd.DataFrame:
    """By method, best first: means over the families that are scored by F1, but for simulations.

    A method that was confined in any of them has none.
    """
    chosen = scores[scores["measure"] != "forward_share"]
    if (outside := chosen["group"].isin(("outside", "sealed"))).any():
        chosen = chosen[outside]
    ranked = chosen.dropna(subset="rank")
    whole = ranked.groupby("method").size() == chosen["cell"].nunique()
    means = means_over_families(ranked).reindex(whole.index[whole])
    means = means.reindex(scores["method"].unique())
    return means.sort_values("score", ascending=False, kind="stable")


def means_over_families(scores: pd.DataFrame) -> pd.DataFrame:
    """By method, in the table's order. Cells from one source are averaged first, and count once."""
    families = scores.groupby(["method", scores["cell"].map(family_of)], sort=False)
    by_family = families[["score", "skeleton", "rank", "seconds"]].mean()
    return by_family.groupby("method", sort=False).mean()


def _mean_f1(values: pd.Series, ok: pd.Series) -> float:
    """NaN for a table from before the measure was recorded."""
    return float(values.astype(float).where(ok, 0.0).mean(skipna=False))


def marked(family: Any) -> str:
    """A row's cell, with † if it was used in development and ‡ if its truth is assumed."""
    return family.cell + "†" * bool(family.used_in_development) + "‡" * bool(family.assumed_truth)


def _mean_interval(values: pd.Series) -> tuple[float, float, float]:
    if len(values) < 2:
        return values.mean(), np.nan, np.nan
    draws = np.random.default_rng(0).choice(np.sort(values), (RESAMPLES, len(values)))
    low, high = np.quantile(draws.mean(axis=1), [0.025, 0.975])
    return values.mean(), low, high
