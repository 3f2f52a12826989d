"""The speed goals. Times are judged only as ratios of two cases of one run."""

import math
from dataclasses import dataclass
from typing import Literal

import pandas as pd


@dataclass(frozen=True)
class Goal:
    """`column` of `case`, divided by that of `over` if given, against a bound."""

    work: str
    case: str
    over: str | None
    relation: Literal["at least", "at most", "under"]
    bound: float
    column: str = "seconds"

    def figures(self, runs: pd.DataFrame) -> list[float]:
        """The one or two measured values, NaN where absent; `runs` is indexed by case."""
        values = runs[self.column].where(runs["status"] == "ok").reindex(self._cases)
        return list(values.astype(float))

    def value(self, runs: pd.DataFrame) -> float:
        first, *second = self.figures(runs)
        if not second:
            return first
        return first / second[0] if second[0] > 0 else math.nan

    def outcome(self, runs: pd.DataFrame) -> str:
        if (runs["status"].reindex(self._cases).dropna() != "ok").any():
            return "missed (a case failed)"
        value = self.value(runs)
        if math.isnan(value):
            return "not measured"
        met = {
            "at least": value >= self.bound,
            "at most": value <= self.bound,
            "under": value < self.bound,
        }
        return "met" if met[self.relation] else "missed"

    @property
    def _cases(self) -> list[str]:
        return [self.case, self.over] if self.over else [self.case]


def _faster(work: str, case: str, times: float) -> Goal:
    words = f"{work}, d = 100: speed-up over lingam.DirectLiNGAM"
    return Goal(words, "direct-d100", case, "at least", times)


def _no_slower(work: str, case: str, peer: str, peer_size: str) -> Goal:
    return Goal(
        f"{work}: time over that of lingam.DirectLiNGAM{peer_size}", case, peer, "at most", 1
    )


_CV, _FIXED, _SEARCH = "SICALiNGAM()", "SICALiNGAM(alpha=0.1)", "OrderSearchLiNGAM()"
_LARGE, _LARGE_CASE = f"{_SEARCH}, d = 1000, N = 5000", "order-search-d1000"
_GROWS = {"seconds": "time", "peak_mb": "peak memory", "increase_mb": "memory added by the fit"}

GOALS = (
    _faster(_CV, "sica-d100", 30),
    Goal(
        "SICALiNGAM(n_jobs=2), d = 100: speed-up over one job",
        *("sica-d100", "sica-two-jobs-d100", "at least", 1.7),
    ),
    _faster(_FIXED, "sica-fixed-d100", 500),
    _faster(_SEARCH, "order-search-d100", 100),
    _faster("direct_lingam_fast", "direct-fast-d100", 30),
    _no_slower(f"{_FIXED}, d = 500", "sica-fixed-d500", "direct-d50", " at d = 50"),
    _no_slower(f"{_SEARCH}, d = 500", "order-search-d500", "direct-d50", " at d = 50"),
    _no_slower(_LARGE, _LARGE_CASE, "direct-d100", " at d = 100"),
    Goal(f"{_LARGE}: TPR", _LARGE_CASE, None, "at least", 0.99, "tpr"),
    Goal(f"{_LARGE}: FDR", _LARGE_CASE, None, "at most", 0.01, "fdr"),
    Goal(f"{_LARGE}: peak memory in MB", _LARGE_CASE, None, "under", 2000, "peak_mb"),
    *(
        Goal(
            f"{work}, d = 50, N from 10,000 to 100,000: growth of {what}",
            *(f"{case}-n100000", f"{case}-n10000", "at most", 12, column),
        )
        for work, case in ((_CV, "sica"), (_FIXED, "sica-fixed"), (_SEARCH, "order-search"))
        for column, what in _GROWS.items()
    ),
    *(
        _no_slower(f"{work}, d = 10, new process", f"{case}-process", "direct-process", "")
        for work, case in ((_CV, "sica"), (_SEARCH, "order-search"))
    ),
)
