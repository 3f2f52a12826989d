"""The paper's claims about the Beijing series, each of which is one fit and so has no interval."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from ..figures.style import look_of
from .paired import direct_lingam
from .verdicts import CHECKS_RULE, Check, Claim, Evidence, judge_checks

CHAIN = 23
STATIONS = ("Tiantan", "Aotizhongxin", "Nongzhanguan")
POLLUTANTS = ("NO2", "SO2")
_RECOVERS = "at least 20 of the 23 chain edges with at most 12 others"
_ERRORS = "Errors are missed chain edges plus other edges."


@dataclass(frozen=True)
class Counts:
    """Edges of one fit."""

    chain: int
    other: int
    backward: int

    def __str__(self) -> str:
        return f"{self.chain} chain, {self.other} other"

    @property
    def errors(self) -> int:
        return CHAIN - self.chain + self.other

    @property
    def recovers(self) -> bool:
        return self.chain >= 20 and self.other <= 12


def fits_of(runs: pd.DataFrame, method: str, station: str, pollutant: str) -> pd.DataFrame:
    series = (runs["station"] == station) & (runs["pollutant"] == pollutant)
    return runs[series & (runs["method"] == method)]


def counts_of(fits: pd.DataFrame) -> Counts | None:
    """None if the fit is absent or failed."""
    good = fits.loc[fits["status"] == "ok", ["chain_edges", "other_edges", "backward_edges"]]
    return Counts(*map(int, good.iloc[0])) if len(good) else None


def series_checks(
    runs: pd.DataFrame,
    station: str,
    methods: Sequence[str],
    test: Callable[..., bool],
    pollutants: Sequence[str] = POLLUTANTS,
) -> list[Check]:
    """For each pollutant, apply `test` to the `Counts` of `methods`."""
    checks = []
    for pollutant in pollutants:
        names = " against ".join(look_of(method).label for method in methods)
        subject = f"{station} {pollutant}, {names}"
        fits = [fits_of(runs, method, station, pollutant) for method in methods]
        counts = [counts_of(fit) for fit in fits]
        if all(counts):
            checks.append(Check(subject, " against ".join(map(str, counts)), test(*counts)))
        elif methods[0] == "sica" and len(fits[0]) and counts[0] is None:
            checks.append(Check(subject, "sICA-LiNGAM's fit failed", False))
        else:
            checks.append(Check.absent(subject))
    return checks


def _judge_with_figures(checks: list[Check]) -> Evidence:
    figures = (f"{gas}: {check.measured}" for gas, check in zip(POLLUTANTS, checks, strict=True))
    return judge_checks(checks, "; ".join(figures))


def tiantan_is_recovered(runs: pd.DataFrame) -> Evidence:
    return _judge_with_figures(series_checks(runs, "Tiantan", ["sica"], lambda c: c.recovers))


def ica_adds_edges(runs: pd.DataFrame) -> Evidence:
    def cluttered(ours: Counts, ica: Counts) -> bool:
        return 2 * ica.chain > CHAIN and ica.other > ours.other and ica.errors > ours.errors

    pair = ["sica", "ica_lingam"]
    return judge_checks(
        [c for at in STATIONS[:2] for c in series_checks(runs, at, pair, cluttered)]
    )


def others_miss_half(runs: pd.DataFrame) -> Evidence:
    checks = []
    for method in (direct_lingam(runs), "notears"):
        checks += series_checks(runs, "Tiantan", [method], lambda c: c.chain <= 13)
    return judge_checks(checks)


def best_elsewhere(runs: pd.DataFrame) -> Evidence:
    checks = []
    for station in STATIONS[1:]:
        for rival in ("ica_lingam", direct_lingam(runs), "notears"):
            checks += series_checks(
                runs, station, ["sica", rival], lambda a, b: a.errors < b.errors
            )
    return judge_checks(checks)


def aotizhongxin_is_recovered(runs: pd.DataFrame) -> Evidence:
    return _judge_with_figures(series_checks(runs, "Aotizhongxin", ["sica"], lambda c: c.recovers))


def aotizhongxin_rivals(runs: pd.DataFrame) -> Evidence:
    direct = [direct_lingam(runs)]
    return judge_checks(
        series_checks(runs, "Aotizhongxin", direct, lambda c: c.chain >= 20, ["NO2"])
        + series_checks(runs, "Aotizhongxin", direct, lambda c: c.chain <= 10, ["SO2"])
        + series_checks(runs, "Aotizhongxin", ["notears"], lambda c: c.chain <= 13)
    )


def nongzhanguan_is_exact(runs: pd.DataFrame) -> Evidence:
    return _judge_with_figures(
        series_checks(runs, "Nongzhanguan", ["sica"], lambda c: c.errors <= 2)
    )


def nongzhanguan_rivals(runs: pd.DataFrame) -> Evidence:
    checks = []
    for rival in ("ica_lingam", direct_lingam(runs), "notears"):
        checks += series_checks(runs, "Nongzhanguan", [rival], lambda c: not c.recovers)
    return judge_checks(checks)


def _claim(statement: str, passes_if: str, judge: Callable[[pd.DataFrame], Evidence]) -> Claim:
    return Claim(statement, "air_quality", f"A check passes if {passes_if} {CHECKS_RULE}", judge)


CLAIMS = [
    _claim(
        "At Tiantan, sICA-LiNGAM finds the hourly chain and little else",
        f"it finds {_RECOVERS}.",
        tiantan_is_recovered,
    ),
    _claim(
        "At Tiantan and Aotizhongxin, ICA-LiNGAM finds much of the chain but adds more edges",
        "ICA-LiNGAM finds more than half of the chain, with more other edges and more errors "
        f"than sICA-LiNGAM. {_ERRORS}",
        ica_adds_edges,
    ),
    _claim(
        "At Tiantan, DirectLiNGAM and NOTEARS miss about half of the chain or more",
        "the method finds at most 13 of the 23 chain edges.",
        others_miss_half,
    ),
    _claim(
        "sICA-LiNGAM is also the best method at the other two stations",
        f"it makes fewer errors than the rival. {_ERRORS}",
        best_elsewhere,
    ),
    _claim(
        "At Aotizhongxin, sICA-LiNGAM finds the chain",
        f"it finds {_RECOVERS}.",
        aotizhongxin_is_recovered,
    ),
    _claim(
        "At Aotizhongxin, DirectLiNGAM finds the chain for NO2 only, and NOTEARS for neither",
        "DirectLiNGAM finds at least 20 chain edges for NO2, or at most 10 for SO2; or if NOTEARS "
        "finds at most 13.",
        aotizhongxin_rivals,
    ),
    _claim(
        "At Nongzhanguan, sICA-LiNGAM is exact but for about two cells",
        f"it makes at most two errors. {_ERRORS}",
        nongzhanguan_is_exact,
    ),
    _claim(
        "At Nongzhanguan, no other method recovers the chain",
        f"the method falls short of {_RECOVERS}.",
        nongzhanguan_rivals,
    ),
]
