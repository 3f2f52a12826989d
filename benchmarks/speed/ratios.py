"""Pairs of cases to compare. A ratio within one run says more than a time does."""

from dataclasses import dataclass

from .cases import RACES, race_name


@dataclass(frozen=True)
class Ratio:
    """`column` of `case`, divided by that of `over`."""

    words: str
    case: str
    over: str
    column: str = "seconds"


_NAMES = {
    "sica": "SICALiNGAM()",
    "sica-fixed": "SICALiNGAM(alpha=0.1)",
    "order-search": "OrderSearchLiNGAM()",
}
_EXTENSIONS = {"lagged": "LaggedLiNGAM()", "cyclic": "CyclicLiNGAM()", "latent": "LatentLiNGAM()"}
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
    Ratio(
        "sica fit: time on the dry-bean table over that on a simulation of its size",
        *("command-dry-bean", "command-simulated"),
    ),
    *(
        Ratio(
            f"{name}, d = {d}, N from {rows:,} to {10 * rows:,}: growth of {what}",
            *(f"{case}-n{10 * rows}", f"{case}-n{rows}", column),
        )
        for names, d, rows in ((_NAMES, 50, 10_000), (_EXTENSIONS, 20, 2000))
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
