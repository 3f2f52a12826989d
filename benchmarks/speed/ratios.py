"""Pairs of cases to compare. A ratio within one run says more than a time does."""

from dataclasses import dataclass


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
_GROWS = {"seconds": "time", "peak_mb": "peak memory", "increase_mb": "memory added by the fit"}

RATIOS = (
    *(
        Ratio(f"{name}, d = 100: speed-up over lingam.DirectLiNGAM", "direct-d100", f"{case}-d100")
        for case, name in (_NAMES | {"direct-fast": "direct_lingam_fast"}).items()
    ),
    Ratio("SICALiNGAM(), d = 100: speed-up with two jobs", "sica-d100", "sica-two-jobs-d100"),
    *(
        Ratio(
            f"{name}, d = 50, N from 10,000 to 100,000: growth of {what}",
            *(f"{case}-n100000", f"{case}-n10000", column),
        )
        for case, name in _NAMES.items()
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
