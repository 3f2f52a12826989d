"""What the method assumes, how each assumption fared, and which edges a warning concerns."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..diagnostics import Finding


@dataclass(frozen=True)
class Assumption:
    """`warnings` holds the numbers, from 1, of the warnings that made it fail."""

    claim: str
    check: str
    verdict: str
    warnings: list[int]


def assumptions(findings: Sequence[Finding], kind: str) -> list[Assumption]:
    """The assumptions of the estimator `kind`, a name in `loading.ESTIMATORS`."""
    missing = "other than those shown " * (kind == "latent")
    listed = [
        (
            "gaussian",
            "The noise is not bell-shaped (Gaussian) at both ends of an edge.",
            "Tested on the shape of each residual.",
        ),
        (
            "dependent",
            f"No common cause {missing}is missing from the table, and effects are straight lines.",
            "Only strong departures show, as residuals that depend on each other.",
        ),
        (
            "cautious" if kind != "sica" else "",
            "The model describes the data closely.",
            "Where it does not, the search keeps only the strong edges.",
        ),
        (
            "few_values" if kind == "sica" else "",
            "Columns are continuous measurements.",
            "Judged by counting distinct values.",
        ),
        (
            "pile",
            "No number is a stand-in for a missing value.",
            "Judged by whether a pile of one value lies apart from the rest of its column.",
        ),
        (
            "series",
            "The lags hold all that a row owes to earlier rows."
            if kind == "lagged"
            else "Rows are independent cases, not a series in time.",
            "Tested on the residuals of successive rows.",
        ),
    ]
    rows = []
    for sign, claim, check in listed:
        numbers = [i for i, finding in enumerate(findings, 1) if finding.kind == sign]
        if sign:
            rows.append(Assumption(claim, check, "failed" if numbers else "passed", numbers))
    loops = "No column affects itself through others within one row."
    if kind == "cyclic":
        loops = "Each feedback loop is stable, and has come to rest in every row."
    unchecked = (loops, "Numbers are amounts or ranks, not codes for three or more categories.")
    return [*rows, *(Assumption(claim, "", "not checked", []) for claim in unchecked)]


def concerns(findings: Sequence[Finding], source: str, target: str, lagged: bool) -> list[int]:
    """The numbers, from 1, of the findings that bear on an edge between these columns."""

    def bears(finding: Finding) -> bool:
        ends = [name in finding.columns for name in (source, target)]
        if finding.kind == "gaussian":  # time, or one noise that is not Gaussian, directs an edge
            return all(ends) and not lagged
        return any(ends) and finding.kind != "cautious"  # caution only takes edges away

    return [number for number, finding in enumerate(findings, 1) if bears(finding)]
