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


def assumptions(
    findings: Sequence[Finding], kind: str, straight: bool, is_panel: bool
) -> list[Assumption]:
    """The assumptions of the estimator `kind`, a name in `loading.ESTIMATORS`.

    `straight` says that it was offered no curves, and `is_panel` that the rows have subjects.
    """
    missing = "other than those shown " * (kind == "latent")
    form = "are straight lines" if straight else "add up or interact in pairs"
    listed = [
        (
            "gaussian",
            "The noise is not bell-shaped (Gaussian) at both ends of "
            f"{'an edge' if straight else 'a straight edge'}.",
            "Tested on the shape of each residual.",
        ),
        (
            "dependent",
            f"No common cause {missing}is missing from the table, and effects {form}.",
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
            "labels",
            "No site, batch or category that was left out moves the columns.",
            "Tested on the residuals, for each column of labels that is not in the graph.",
        ),
        (
            "codes",
            "Numbers are amounts or ranks, unless their column was named as a category.",
            "Codes show only where other columns go up and down from one to the next.",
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
        (
            "grouped",
            "Rows do not come in groups that share a cause, such as families or sites.",
            "Judged by whether neighbouring rows are alike.",
        ),
        (
            "repeated",
            "No case is counted more than once.",
            "Judged by whether rows repeat each other.",
        ),
        (
            "short_panel" if is_panel else "",
            "Each subject with a level of its own has enough rows to estimate it.",
            "Judged by counting rows.",
        ),
    ]
    # A warning that names a cause stands for its symptoms too, so those were not ruled out.
    has_cause = any(finding.kind not in ("gaussian", "few_values") for finding in findings)
    rows = []
    for sign, claim, check in listed:
        numbers = [i for i, finding in enumerate(findings, 1) if finding.kind == sign]
        verdict = "not checked" if has_cause and sign in ("dependent", "cautious") else "passed"
        if sign:
            rows.append(Assumption(claim, check, "failed" if numbers else verdict, numbers))
    loops = "No column affects itself through others within one row."
    if kind == "cyclic":
        loops = "Each feedback loop is stable, and has come to rest in every row."
    return [*rows, Assumption(loops, "", "not checked", [])]


def concerns(findings: Sequence[Finding], source: str, target: str, lagged: bool) -> list[int]:
    """The numbers, from 1, of the findings that bear on an edge between these columns."""

    def bears(finding: Finding) -> bool:
        ends = [name in finding.columns for name in (source, target)]
        if finding.kind == "gaussian":  # time, or one noise that is not Gaussian, directs an edge
            return all(ends) and not lagged
        if finding.kind == "short_panel":  # the bias lies in the equation that has the levels
            return ends[1]
        return any(ends) and finding.kind != "cautious"  # caution only takes edges away

    return [number for number, finding in enumerate(findings, 1) if bears(finding)]
