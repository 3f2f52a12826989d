"""Pages computed from the tables: claims.md and targets.md (accuracy)."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from sica.core.atomic import write_atomically

from ..figures.canvas import span
from ..figures.loading import load_runs
from ..figures.style import look_of
from ..reporting.markdown import markdown_table
from ..reporting.paired_tests import LEVEL
from . import air_quality, simulated
from .accuracy import EXPERIMENTS, accuracy_sections
from .paired import RESAMPLES, SEED
from .verdicts import LEAST_REPEATS, NOT_MEASURED, Claim, Evidence

CLAIMS = [*simulated.CLAIMS, *air_quality.CLAIMS]

_METHOD = f"""\
The paper gives no numeric tables, so the thresholds in the rules are this project's reading of \
its words.

No check or comparison is made on fewer than {LEAST_REPEATS} data sets or seeds, and a claim with \
none left is *inconclusive*. The rules use medians, quartiles, counts and rank \
tests, so one wild fit carries no more weight than any other. Each simulated data set has \
its own draw of the cross-validation folds.

Two methods are compared on the same data sets, by Wilcoxon's signed-rank test. The tests of one \
claim are corrected for their number by Holm's method. *Ahead* needs a corrected p below \
{LEVEL}. *Behind* needs only an uncorrected one, since correcting it would help the claim. \
Anything else is *level*. An entry such as \
`ahead: 2 [1, 4]; 15/3/2; p = 0.004` gives the median of the paired differences, signed so that \
positive favours the first method; its 95% percentile bootstrap interval ({RESAMPLES} resamples \
of the data sets, seed {SEED}), which is not corrected; wins, ties and losses; and the p \
that decided.

Each Beijing series is fitted once for each seed. A seed draws sICA-LiNGAM's folds, ICA-LiNGAM's \
start and the order of the columns. An entry such as `21 (20 to 23) chain` gives the median over \
the seeds, and their range where they differ. The rows are the same each time, so that range is \
no confidence interval.

A failed fit never helps: it counts as the worst possible result of the method on trial, and is \
no evidence about a rival. A claim with a check or comparison that could not be made can hold \
only in part.

Not tested: the paper's explanations of its results (such as that unequal noise variances hold \
NOTEARS back), and its remarks on settings for which it reports no experiment."""

Tables = Mapping[str, pd.DataFrame]


def write_claims(results_dir: Path) -> None:
    """Write the pages into `results_dir`, from whichever tables are there."""
    results_dir = Path(results_dir)
    tables = {name: load_runs(results_dir, name) for name in EXPERIMENTS}
    pages = {"claims": _claims_page(tables), "targets": _accuracy_page(tables)}
    for name, page in pages.items():
        write_atomically(results_dir / f"{name}.md", "\n\n".join(page) + "\n")


def _evidence(claim: Claim, runs: pd.DataFrame) -> Evidence:
    if runs.empty:
        return Evidence(NOT_MEASURED, f"no table of the {claim.experiment} experiment")
    return claim.judge(runs)


def _claims_page(tables: Tables) -> list[str]:
    found = [(claim, _evidence(claim, tables[claim.experiment])) for claim in CLAIMS]
    verdicts = [[n, claim.statement, e.verdict] for n, (claim, e) in enumerate(found, 1)]
    page = [
        "# The paper's claims, measured",
        markdown_table(["No.", "Claim", "Verdict"], verdicts),
        "## The fits behind the verdicts",
        _coverage({claim.experiment: tables[claim.experiment] for claim in CLAIMS}),
        "## How verdicts are computed",
        _METHOD,
    ]
    for n, (claim, evidence) in enumerate(found, 1):
        page.append(f"## {n}. {claim.statement}")
        page.append(f"**{evidence.verdict.capitalize()}**: {evidence.measured}.")
        page.append(f"Rule: {claim.rule}")
        if evidence.rows:
            page.append(markdown_table(evidence.header, evidence.rows, emphasis=True))
        if evidence.beside:
            page.append(evidence.beside)
    return page


def _accuracy_page(tables: Tables) -> list[str]:
    failures = "A failed fit counts as the worst possible result."
    return ["# Accuracy, measured", _coverage(tables), failures, *accuracy_sections(tables)]


def _coverage(tables: Tables) -> str:
    """What was run and what failed, so that a partial run is not taken for the whole."""
    rows = []
    for name, runs in tables.items():
        if runs.empty:
            rows.append([name, "not run", 0, "none"])
            continue
        if runs["station"].notna().any():
            seeds = runs.groupby(["station", "pollutant"])["seed"].nunique()
            scope = f"{len(seeds)} series; seeds for each: {span(seeds)}"
        else:
            sizes = ", ".join(f"{d:g}" for d in sorted(set(runs["d"])))
            cell = ["cell", "graph", "d", "n_edges", "noise"]
            seeds = runs.groupby(cell, dropna=False)["seed"].nunique()
            scope = f"d = {sizes}; {span(seeds)} data sets a cell{_rows_and_noise(runs)}"
        failed = runs[runs["status"] != "ok"].groupby(["method", "status"]).size()
        parts = [f"{look_of(method).label}: {n} {status}" for (method, status), n in failed.items()]
        rows.append([name, scope, len(runs), "; ".join(parts) or "none"])
    return markdown_table(["Experiment", "Covers", "Fits", "Failed fits"], rows)


def _rows_and_noise(runs: pd.DataFrame) -> str:
    """More of the coverage, so that a changed simulation is not taken for the paper's."""
    clauses = ""
    if runs["n_samples"].notna().any():
        clauses += f"; {span(runs['n_samples'].dropna())} rows"
    if runs["noise"].notna().any():
        noises = sorted(set(runs["noise"].dropna().astype(str)))
        clauses += f"; noise: {', '.join(noises)}"
    return clauses
