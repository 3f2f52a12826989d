"""Which column caused an incident? The rank of the true cause in `targets_`, and by z-score."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import permutations, product

import pandas as pd

import sica

from ..datasets import incidents
from ..datasets.incidents import Incident
from ..datasets.service import SERVICE_FAULTS, service_incident
from ..reporting.markdown import markdown_table
from .study import SEALED_CAVEAT, Request, Row, Study, Task, attempted

LEARNT, KNOWN, Z_SCORE = "order_search", "order_search, known graph", "z-score"
_SEEDS = 40
_SERVICE_SEEDS = 20
_SIMULATED_ROWS = (1, 3, 100)
_LEAST_SCALE = 1e-9  # of a column's level; below it the column is constant but for rounding


def tasks(request: Request) -> Iterator[Task]:
    if request.sealed:
        issues = incidents.PETSHOP_ISSUES
        for issue in issues[: math.ceil(request.scale * len(issues))]:
            labels = {"data": f"PetShop, {issue.partition('_')[0]} traffic", "case": issue}
            yield partial(try_incident, labels, partial(incidents.petshop_incident, issue))
        return
    # Whole faults take several times as long, so they come only with a scale above 1.
    count = math.ceil(request.scale * len(incidents.SOCK_SHOP_FAULTS))
    for last, fault in list(product((3, None), incidents.SOCK_SHOP_FAULTS))[:count]:
        part = f"last {last} rows" if last else "all rows"
        labels = {"data": f"Sock Shop, {part}", "case": fault}
        yield partial(try_incident, labels, partial(incidents.sock_shop, fault, last))
    seeds = range(request.first_seed, request.first_seed + math.ceil(request.scale * _SEEDS))
    for fault, rows, seed in product(incidents.FAULTS, _SIMULATED_ROWS, seeds):
        name = "nothing changed" if fault == "none" else f"{fault} effects"
        labels = {"data": f"Simulated, {name}, {rows} row{'s' * (rows > 1)}", "case": str(seed)}
        yield partial(
            try_incident, labels, partial(incidents.simulated_incident, seed, rows, fault)
        )
    for fault, seed in product(SERVICE_FAULTS, seeds[: math.ceil(request.scale * _SERVICE_SEEDS)]):
        name = "nothing changed" if fault == "none" else fault
        labels = {"data": f"Simulated service, {name}", "case": str(seed)}
        yield partial(try_incident, labels, partial(service_incident, seed, fault))


def try_incident(labels: Row, load: Callable[[], Incident]) -> list[Row]:
    incident = load()
    methods = {LEARNT: partial(_targets, replace(incident, edges=()))}
    if incident.edges:
        methods[KNOWN] = partial(_targets, incident)
    if incident.causes:  # a z-score always names a column
        methods[Z_SCORE] = partial(by_z_score, incident)
    labels = labels | {"has_cause": bool(incident.causes)}
    return [
        attempted(labels | {"method": method}, partial(_measures, suspects, incident.causes))
        for method, suspects in methods.items()
    ]


def _targets(incident: Incident) -> list[str]:
    knowledge = None
    if incident.edges:
        others = set(permutations(incident.normal.columns, 2)) - set(incident.edges)
        knowledge = sica.Knowledge(required=incident.edges, forbidden=sorted(others))
    periods = {"normal": incident.normal, "during": incident.during}
    return sica.OrderSearchLiNGAM(knowledge=knowledge).fit(periods).targets_["during"]


def by_z_score(incident: Incident) -> list[str]:
    """The columns by the shift of their means, in normal standard deviations.

    Constant columns have none, and are left out, as is the clock.
    """
    normal = incident.normal.drop(columns="time", errors="ignore")
    normal = normal.loc[:, normal.std() > _LEAST_SCALE * normal.abs().mean()]
    scores = (incident.during[normal.columns].mean() - normal.mean()).abs() / normal.std()
    return list(scores.dropna().sort_values(ascending=False, kind="stable").index)


def _measures(suspects: Callable[[], list[str]], causes: tuple[str, ...]) -> Row:
    named = suspects()
    ranks = [rank for rank, name in enumerate(named, 1) if name in causes]
    return {"named": len(named), "rank": min(ranks, default=math.nan)}


def summarise(runs: pd.DataFrame) -> str:
    runs = runs.reindex(columns=runs.columns.union(["named", "rank"]))
    faults, calm = runs[runs["has_cause"]], runs[~runs["has_cause"]]
    used = runs["used_in_development"].all()
    parts = [
        f"# {'Incidents' if used else 'Sealed incidents'}",
        _DEVELOPMENT if used else _SEALED,
        "The z-score is the shift of a column's mean in its normal standard deviations, without "
        "constant columns and the clock. A known graph is given as required edges, with all others "
        "forbidden. A failed fit, or a cause that is not listed, counts as a miss.",
        "## The true cause is first",
        _counts(faults, faults["rank"] == 1, [LEARNT, KNOWN, Z_SCORE]),
        "## It is among the first three",
        _counts(faults, faults["rank"] <= 3, [LEARNT, KNOWN, Z_SCORE]),
    ]
    if len(calm):
        parts += [
            "## A column is named in error",
            _counts(calm, calm["named"] > 0, [LEARNT, KNOWN]),
        ]
    parts.append(f"Failed fits: {(runs['status'] != 'ok').sum()}.")
    return "\n\n".join(parts) + "\n"


_SEALED = f"These are PetShop's incidents. {SEALED_CAVEAT}"
_DEVELOPMENT = (
    "Sock Shop was used in development; any column of the faulty service is a right answer. The "
    f"simulations have {incidents.COLUMNS} columns and {incidents.NORMAL_ROWS} normal rows, and "
    "other seeds were used in development. One column is delayed by 5 to 15 standard deviations "
    "of its noise. Linear effects follow the normal weights, and growing ones double at each edge. "
    "The simulated service has a normal day of minutes with a daily cycle, and then half an hour "
    "of a surge in requests or of a cache that misses more often."
)


def _counts(runs: pd.DataFrame, hits: pd.Series, methods: list[str]) -> str:
    rows = []
    for data, cases in runs.groupby("data", sort=False):
        each = (hits[cases.index[cases["method"] == method]] for method in methods)
        rows.append([data, *(f"{own.sum()} of {len(own)}" if len(own) else "" for own in each)])
    return markdown_table(("Incidents", *methods), rows)


STUDY = Study.of_one_table(tasks, summarise)
