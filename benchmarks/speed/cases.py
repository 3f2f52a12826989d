"""What is timed, at what size, and how often."""

from dataclasses import dataclass, replace
from typing import Literal

# The paper's cross-validation.
FOLDS, ALPHAS = 10, 50

_QUICK_D = {10: 4, 15: 4, 16: 4, 20: 6, 25: 6, 30: 6, 50: 6, 100: 8, 200: 10, 500: 12, 1000: 14}
_QUICK_N = {1000: 200, 2000: 200, 5000: 300, 10_000: 400, 13_611: 400, 20_000: 2000, 100_000: 4000}
_QUICK_N |= {1800: 600, 4000: 300, 18_000: 1200, 1_000_000: 5000}
DRY_BEAN, FINANCE = "dry-bean", "finance"
ENVIRONMENT_ROWS = 300


@dataclass(frozen=True)
class Case:
    """One timing, made `repeats` times on each of `data_sets` data sets.

    A "fit" is timed inside a warmed-up process. A "process" is a whole Python process that imports
    and fits, and "first_use" is the same with nothing compiled yet. A "command" is `sica fit` on a
    file. A "floor" is matrix products alone, with the precision as its method. An "assess" is
    that call alone, after an untimed fit.

    `data` is "dag", "lags", "loops", "hidden", "standardised", "curved", "environments",
    "survey" or the name of a real table.
    """

    name: str
    method: str
    d: int
    n_samples: int = 1000
    repeats: int = 3
    kind: Literal["fit", "process", "first_use", "command", "floor", "assess"] = "fit"
    edges_per_node: float = 1
    data_sets: int = 1
    data: str = "dag"

    @property
    def threads(self) -> int:
        return 2 if self.method.endswith(":two_jobs") else 1


# Columns and edges a column at which the order search races FLOP.
RACES = ((100, 1), (100, 4), (200, 4), (500, 1))
# The shorter a race, the more repeats it takes to outlast the machine's noise.
_REPEATS = {(100, 1): 15, (100, 4): 3}
# The estimators beyond the DAG, with the data that each is for.
EXTENSIONS = {"lagged": "lags", "cyclic": "loops", "latent": "hidden"}


def race_name(method: str, d: int, edges_per_node: int) -> str:
    return f"{method}-d{d}" + (f"-e{d * edges_per_node}" if edges_per_node > 1 else "")


def _race(name: str, method: str, d: int, edges_per_node: int, repeats: int = 3) -> Case:
    name = race_name(name, d, edges_per_node)
    return Case(name, method, d, repeats=repeats, edges_per_node=edges_per_node, data_sets=3)


_NAMES = {"order_search": "order-search", "flop:no_restarts": "flop"}


def _beside(
    rival: str, data: str, d: int, n_samples: int = 1000, data_sets: int = 1, repeats: int = 1
) -> list[Case]:
    """The order search and a rival on the same data, with 1.5 edges a column."""
    cases = []
    for method in ("order_search", rival):
        name = f"{_NAMES.get(method, method)}-{data}-d{d}"
        cases.append(Case(name, method, d, n_samples, repeats, "fit", 1.5, data_sets, data))
    return cases


# Slow fits are timed once, to keep the whole run short. Cases that are compared run close together.
CASES = (
    Case("sica-d100", "sica", 100, repeats=5, data_sets=3),
    Case("sica-two-jobs-d100", "sica:two_jobs", 100, repeats=5, data_sets=3),
    Case("sica-fixed-d100", "sica:fixed_alpha", 100, data_sets=3),
    Case("ica-d100", "ica_lingam", 100, repeats=1, data_sets=3),
    Case("direct-fast-d100", "direct_lingam_fast", 100, repeats=1, data_sets=3),
    Case("direct-d100", "direct_lingam", 100, repeats=1),
    Case("floor-float32", "float32", 100, repeats=9, kind="floor"),
    Case("floor-float64", "float64", 100, repeats=9, kind="floor"),
    *(
        _race(name, method, d, density, repeats=_REPEATS.get((d, density), 1))
        for d, density in RACES
        for name, method in (("order-search", "order_search"), ("flop", "flop:no_restarts"))
    ),
    _race("order-search-two-jobs", "order_search:two_jobs", 200, 4, repeats=1),
    *(_race("flop-restarts", "flop", d, density, repeats=1) for d, density in RACES[:3]),
    Case("sica-d50", "sica", 50, repeats=1, data_sets=3),
    Case("sica-fixed-d50", "sica:fixed_alpha", 50, data_sets=3),
    Case("order-search-d50", "order_search", 50, data_sets=3),
    Case("ica-d50", "ica_lingam", 50, repeats=1, data_sets=3),
    Case("direct-d50", "direct_lingam", 50, repeats=1),
    *(
        Case(f"{method}-d50", method, 50, repeats=1, data_sets=3, data=data)
        for method, data in EXTENSIONS.items()
    ),
    Case("sica-fixed-d200", "sica:fixed_alpha", 200, repeats=1, data_sets=3),
    Case("order-search-d200", "order_search", 200, repeats=1, data_sets=3),
    Case("sica-fixed-d500", "sica:fixed_alpha", 500, repeats=1),
    Case("order-search-d1000", "order_search", 1000, 5000, repeats=1),
    Case("sica-fixed-n10000", "sica:fixed_alpha", 50, 10_000),
    Case("sica-fixed-n100000", "sica:fixed_alpha", 50, 100_000, repeats=1),
    Case("order-search-n10000", "order_search", 50, 10_000),
    Case("order-search-n100000", "order_search", 50, 100_000, repeats=1),
    Case("sica-n10000", "sica", 50, 10_000, repeats=1),
    Case("sica-n100000", "sica", 50, 100_000, repeats=1),
    *(
        Case(f"{method}-n{rows}", method, 20, rows, repeats=1, data_sets=3, data=data)
        for method, data in EXTENSIONS.items()
        for rows in (2000, 20_000)
    ),
    *(Case(f"{name}-n1000000", method, 30, 1_000_000, 1) for method, name in _NAMES.items()),
    *_beside("flop:no_restarts", "standardised", 100, data_sets=3, repeats=9),
    *_beside("flop:no_restarts", "curved", 100, data_sets=3, repeats=9),
    *_beside("resit", "curved", 15),
    *_beside("gnies", "environments", 15, 6 * ENVIRONMENT_ROWS),
    Case(
        "order-search-environments-60",
        "order_search",
        15,
        60 * ENVIRONMENT_ROWS,
        1,
        edges_per_node=1.5,
        data="environments",
    ),
    *(
        Case(f"survey-n{rows}", "order_search", 20, rows, 1, edges_per_node=1.5, data="survey")
        for rows in (2000, 20_000)
    ),
    Case("lagged-finance", "lagged:auto", 25, 4000, 1, data=FINANCE),
    Case("var-lingam-finance", "var_lingam", 25, 4000, 1, data=FINANCE),
    Case("assess-d100", "order_search", 100, 1000, 1, "assess", data_sets=3),
    Case("assess-curved-d15", "order_search", 15, 1000, 1, "assess", 1.5, data="curved"),
    Case("assess-finance", "lagged:auto", 25, 4000, 1, "assess", data=FINANCE),
    Case("command-dry-bean", "order_search", 16, 13_611, 1, "command", data=DRY_BEAN),
    Case("command-simulated", "order_search", 16, 13_611, 1, "command"),
    Case("sica-process", "sica", 10, kind="process"),
    Case("order-search-process", "order_search", 10, kind="process"),
    Case("direct-process", "direct_lingam", 10, kind="process"),
    Case("sica-first-use", "sica", 10, repeats=1, kind="first_use"),
    Case("order-search-first-use", "order_search", 10, repeats=1, kind="first_use"),
)


def shrunk(case: Case) -> Case:
    """The case at a size that only shows that the benchmark works."""
    case = replace(
        case, d=_QUICK_D[case.d], n_samples=_QUICK_N[case.n_samples], repeats=1, data_sets=1
    )
    return replace(simulated_twin(case), edges_per_node=min(case.edges_per_node, 2))


def simulated_twin(case: Case) -> Case:
    """The case with a simulation in place of a real table."""
    return replace(case, data={DRY_BEAN: "dag", FINANCE: "lags"}.get(case.data, case.data))


def training_rows(n_samples: int) -> int:
    return n_samples * (FOLDS - 1) // FOLDS


def floor_flops(d: int, n_samples: int) -> int:
    """One dense gradient product, (d, n) by (n, d) on a fold's training rows, for each CV fit."""
    return FOLDS * ALPHAS * 2 * training_rows(n_samples) * d * d
