"""Claims, the evidence for them, and the rule that turns checks into a verdict."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

HOLDS, IN_PART, FAILS, NOT_MEASURED = "holds", "holds in part", "does not hold", "not measured"
CHECKS_RULE = "Holds if every check passes; in part if at least half of those made do."


@dataclass(frozen=True)
class Evidence:
    """A verdict, the measured figure in one line, and the table behind it."""

    verdict: str
    measured: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()


@dataclass(frozen=True)
class Claim:
    """What the paper says, and how the table of `experiment` decides it."""

    statement: str
    experiment: str
    rule: str
    judge: Callable[[pd.DataFrame], Evidence]


@dataclass(frozen=True)
class Check:
    """One yes-or-no question; `passed` is None when the fits that would answer it are absent."""

    subject: str
    measured: str
    passed: bool | None

    @classmethod
    def absent(cls, subject: str) -> "Check":
        return cls(subject, "no result", None)


def judge_checks(checks: Sequence[Check], headline: str = "") -> Evidence:
    """Apply `CHECKS_RULE`, and count the checks that could not be made."""
    made = [bool(check.passed) for check in checks if check.passed is not None]
    if not made:
        return Evidence(NOT_MEASURED, "the table lacks the fits needed")
    verdict = (
        HOLDS if sum(made) == len(checks) else IN_PART if 2 * sum(made) >= len(made) else FAILS
    )
    measured = f"{sum(made)} of {len(made)} checks pass"
    if len(made) < len(checks):
        measured += f" ({len(checks) - len(made)} more could not be made)"
    words = {True: "pass", False: "**fail**", None: NOT_MEASURED}
    rows = [[check.subject, check.measured, words[check.passed]] for check in checks]
    line = f"{headline}; {measured}" if headline else measured
    return Evidence(verdict, line, ["Check", "Measured", "Result"], rows)
