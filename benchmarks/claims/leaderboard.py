"""results/leaderboard.md."""

from typing import Any

import pandas as pd

from ..figures.style import OURS, look_of
from ..reporting.markdown import markdown_table, number
from ..reporting.standings import RESAMPLES, family_scores, overall

_METHOD = f"""\
- A score is the mean directed F1 over a family's data sets, whose number is in its heading. An \
undirected edge counts as half an edge each way, and a failed fit as 0.
- Tiers give directions but no edges, so their score is the mean share of cross-tier edges that \
point forward, over the tables where a method found any. Chance is 0.5.
- Overall is the mean over the outside families scored by F1; so are the rank and the seconds a \
fit. Scores equal to two decimals share a rank. A method that was confined in a family has no \
rank there, and no overall score.
- Intervals are 95% percentile bootstrap intervals over a family's data sets ({RESAMPLES} \
resamples). Pieces of one table, or series of one city, are not independent, so theirs are too \
narrow.
- † marks data that this project's estimators were developed on, which the rivals were not. Expect \
less of ours on fresh data. The simulator was used in development too, with other seeds."""


def leaderboard_page(runs: pd.DataFrame, skipped: pd.DataFrame) -> list[str]:
    scores = family_scores(runs, skipped)
    totals = overall(scores)
    simulated = scores["group"] == "simulated"
    page = ["# Leaderboard", "![Scores, rank and time](../figures/leaderboard.png)"]
    if not simulated.all():
        page += ["## Other people's data", _wide(scores[~simulated], totals, with_totals=True)]
    if simulated.any():
        page += ["## Simulated data", _wide(scores[simulated], totals, with_totals=False)]
    page += ["## How to read this", _METHOD]
    unfinished = pd.concat([runs[runs["status"] != "ok"], skipped])
    if len(unfinished):
        counts = unfinished.groupby(["method", "status", "message"], dropna=False).size()
        rows = [[_name(method), why, message, n] for (method, why, message), n in counts.items()]
        page += ["## Skipped and failed", markdown_table(["Method", "Status", "Why", "Fits"], rows)]
    details = [
        [
            row.cell,
            _name(row.method),
            _entry(row),
            _interval(row),
            number(row.rank),
            number(row.seconds),
        ]
        for row in scores.itertuples()
    ]
    header = ["Family", "Method", "Score", "95% interval", "Rank", "Seconds a fit"]
    return [*page, "## Intervals, ranks and times", markdown_table(header, details)]


def _name(method: str) -> str:
    return look_of(method).label + (" (ours)" if method in OURS else "")


def _interval(row: Any) -> str:
    return "" if pd.isna(row.low) else f"{row.low:.2f} to {row.high:.2f}"


def _entry(row: Any) -> str:
    if not row.ran:
        return "skipped"
    notes = [f"{row.ran} of {row.data_sets}"] * (row.ran < row.data_sets)
    notes += [f"{row.failed} failed"] * bool(row.failed)
    score = "no score" if pd.isna(row.score) else f"{row.score:.2f}"
    return f"{score} ({'; '.join(notes)})" if notes else score


def _wide(scores: pd.DataFrame, totals: pd.DataFrame, with_totals: bool) -> str:
    families = list(scores.drop_duplicates("cell").itertuples())
    entries = {(row.method, row.cell): _entry(row) for row in scores.itertuples()}
    header = ["Method", *["Overall", "Rank", "Seconds"] * with_totals]
    for family in families:
        measure = "" if family.measure == "f1" else ", share forward"
        header.append(
            f"{family.cell}{'†' * family.used_in_development}{measure} ({family.data_sets})"
        )
    rows = []
    for total in totals.itertuples():
        means = [f"{total.score:.2f}", f"{total.rank:.1f}", number(total.seconds)]
        means = (["confined", "", ""] if pd.isna(total.score) else means) * with_totals
        own = (entries.get((total.Index, family.cell), "") for family in families)
        rows.append([_name(total.Index), *means, *own])
    return markdown_table(header, rows)
