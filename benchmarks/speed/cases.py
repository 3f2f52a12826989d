"""What is timed, at what size, and how often."""

from dataclasses import dataclass, replace
from typing import Literal

# The paper's cross-validation.
FOLDS, ALPHAS = 10, 50

_QUICK_D = {10: 4, 50: 5, 100: 8, 200: 10, 500: 12, 1000: 14}
_QUICK_N = {1000: 200, 5000: 300, 10_000: 400, 100_000: 4000}


@dataclass(frozen=True)
class Case:
    """One timing.

    A "fit" is timed inside a warmed-up process. A "process" is a whole Python process that imports
    and fits, and "first_use" is the same with nothing compiled yet. A "floor" is matrix products
    alone, with the precision as its method.
    """

    name: str
    method: str
    d: int
    n_samples: int = 1000
    repeats: int = 3
    kind: Literal["fit", "process", "first_use", "floor"] = "fit"

    @property
    def threads(self) -> int:
        return 2 if self.method.endswith(":two_jobs") else 1


# A fit that takes about ten seconds or more is timed once, to keep the run to a quarter of an hour.
CASES = (
    Case("sica-d100", "sica", 100),
    Case("sica-two-jobs-d100", "sica:two_jobs", 100),
    Case("sica-fixed-d100", "sica:fixed_alpha", 100, repeats=5),
    Case("order-search-d100", "order_search", 100),
    Case("ica-d100", "ica_lingam", 100, repeats=1),
    Case("direct-fast-d100", "direct_lingam_fast", 100),
    Case("direct-d100", "direct_lingam", 100, repeats=1),
    Case("floor-float32", "float32", 100, kind="floor"),
    Case("floor-float64", "float64", 100, kind="floor"),
    Case("sica-d50", "sica", 50),
    Case("sica-fixed-d50", "sica:fixed_alpha", 50),
    Case("order-search-d50", "order_search", 50),
    Case("ica-d50", "ica_lingam", 50),
    Case("direct-d50", "direct_lingam", 50, repeats=1),
    Case("sica-fixed-d200", "sica:fixed_alpha", 200),
    Case("order-search-d200", "order_search", 200),
    Case("sica-fixed-d500", "sica:fixed_alpha", 500, repeats=1),
    Case("order-search-d500", "order_search", 500, repeats=1),
    Case("order-search-d1000", "order_search", 1000, 5000, repeats=1),
    Case("sica-fixed-n10000", "sica:fixed_alpha", 50, 10_000),
    Case("sica-fixed-n100000", "sica:fixed_alpha", 50, 100_000, repeats=1),
    Case("order-search-n10000", "order_search", 50, 10_000, repeats=1),
    Case("order-search-n100000", "order_search", 50, 100_000, repeats=1),
    Case("sica-n10000", "sica", 50, 10_000, repeats=1),
    Case("sica-n100000", "sica", 50, 100_000, repeats=1),
    Case("sica-process", "sica", 10, kind="process"),
    Case("order-search-process", "order_search", 10, kind="process"),
    Case("direct-process", "direct_lingam", 10, kind="process"),
    Case("sica-first-use", "sica", 10, repeats=1, kind="first_use"),
    Case("order-search-first-use", "order_search", 10, repeats=1, kind="first_use"),
)


def shrunk(case: Case) -> Case:
    """The case at a size that only shows that the benchmark works."""
    return replace(case, d=_QUICK_D[case.d], n_samples=_QUICK_N[case.n_samples], repeats=1)


def training_rows(n_samples: int) -> int:
    return n_samples * (FOLDS - 1) // FOLDS


def floor_flops(d: int, n_samples: int) -> int:
    """One dense gradient product, (d, n) by (n, d) on a fold's training rows, for each CV fit."""
    return FOLDS * ALPHAS * 2 * training_rows(n_samples) * d * d
