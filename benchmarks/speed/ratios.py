"""Pairs of cases to compare. A ratio within one run says more than a time does."""

from dataclasses import dataclass

from .cases import RACES, race_name


@dataclass(frozen=True)
class Ratio:
    """`column` of `case`, divided by that of `over`, or by its `over_column`."""

    words: str
    case: str
    over: str
    column: str = "seconds"
    over_column: str | None = None


_NAMES = {
    "sica": "SICALiNGAM()",
    "sica-fixed": "SICALiNGAM(alpha=0.1)",
    "order-search": "OrderSearchLiNGAM()",
}
_EXTENSIONS = {"lagged": "LaggedLiNGAM()", "cyclic": "CyclicLiNGAM()", "latent": "LatentLiNGAM()"}
_SURVEY = {"survey": "OrderSearchLiNGAM() on a survey"}
_GROWS = {"seconds": "time", "peak_mb": "peak memory", "increase_mb": "memory added by the fit"}

RATIOS = (
    *(
        Ratio(f"{name}, d = 100: speed-up over lingam.DirectLiNGAM", "direct-d100", f"{case}-d100")
        for case, name in (_NAMES | {"direct-fast": "direct_lingam_fast"}).items()
    ),
    Ratio("SICALiNGAM(), d = 100: speed-up with two jobs", "sica-d100", "sica-two-jobs-d100"),
    *(
        Ratio(
            f"OrderSearchLiNGAM(), d = {d}, {d * density} edges: time over that of FLOP {words}",
            *(race_name("order-search", d, density), race_name(rival, d, density)),
        )
        for rival, words, races in (
            ("flop", "without restarts", RACES),
            ("flop-restarts", "with 20 restarts", RACES[:3]),
        )
        for d, density in races
    ),
    Ratio(
        "OrderSearchLiNGAM(), d = 200, 800 edges: speed-up with two jobs",
        *("order-search-d200-e800", "order-search-two-jobs-d200-e800"),
    ),
    *(
        Ratio(f"{name}, d = 50: time over that of lingam.DirectLiNGAM", f"{case}-d50", "direct-d50")
        for case, name in _EXTENSIONS.items()
    ),
    *(
        Ratio(
            f"OrderSearchLiNGAM(), {words}: time over that of FLOP without restarts",
            *(f"order-search-{case}", f"flop-{case}"),
        )
        for case, words in (
            ("standardised-d100", "d = 100, 150 edges, columns standardised before they act"),
            ("curved-d100", "d = 100, half of 150 edges curved"),
            ("n1000000", "d = 30, N = 1,000,000"),
        )
    ),
    Ratio(
        "OrderSearchLiNGAM(), d = 30, N = 1,000,000: memory added by the fit over the table's",
        "order-search-n1000000",
        "order-search-n1000000",
        "increase_mb",
        "table_mb",
    ),
    Ratio(
        "OrderSearchLiNGAM(), d = 15, half of the edges curved: speed-up over lingam.RESIT",
        *("resit-curved-d15", "order-search-curved-d15"),
    ),
    Ratio(
        "OrderSearchLiNGAM(), d = 15, six environments: speed-up over GnIES",
        *("gnies-environments-d15", "order-search-environments-d15"),
    ),
    Ratio(
        "OrderSearchLiNGAM(), d = 15, from 6 to 60 environments of 300 rows: growth of time",
        *("order-search-environments-60", "order-search-environments-d15"),
    ),
    Ratio(
        'LaggedLiNGAM(lags="auto"), FinanceCPT: time over that of lingam.VARLiNGAM(3)',
        *("lagged-finance", "var-lingam-finance"),
    ),
    *(
        Ratio(f"assess, {words}: time over that of the fit", f"assess-{case}", f"{fit}-{case}")
        for fit, case, words in (
            ("order-search", "d100", "d = 100"),
            ("order-search", "curved-d15", "d = 15, half of the edges curved"),
            ("lagged", "finance", "FinanceCPT"),
        )
    ),
    Ratio(
        "sica fit: time on the dry-bean table over that on a simulation of its size",
        *("command-dry-bean", "command-simulated"),
    ),
    *(
        Ratio(
            f"{name}, d = {d}, N from {rows:,} to {10 * rows:,}: growth of {what}",
            *(f"{case}-n{10 * rows}", f"{case}-n{rows}", column),
        )
        for names, d, rows in ((_NAMES, 50, 10_000), (_EXTENSIONS | _SURVEY, 20, 2000))
        for case, name in names.items()
        for column, what in _GROWS.items()
    ),
    *(
        Ratio(
            f"{_NAMES[case]}, d = 10, new process: time over that of lingam.DirectLiNGAM",
            *(f"{case}-process", "direct-process"),
        )
        for case in ("sica", "order-search")
    ),
)
