"""`sica fit`: read, fit, check, write and print."""

import sys
import warnings
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from ..base import BaseLiNGAM
from ..bootstrap import BootstrapResult
from ..core.names import counted, tidy
from ..formats import graph_writers
from ..formats.run_record import RUN_RECORD, recorded_files, run_record
from ..knowledge import Knowledge
from ..loading import ESTIMATORS
from ..report.folder import check_folder, replace_files
from ..tables.files.options import ReadOptions
from ..tables.reading import Table, read_table
from .terminal import print_table, say, working

_SETTINGS = {"alpha_": "Sparsity setting alpha", "cutoff_": "Cutoff needed to remove loops"}
_BOOTSTRAP = "bootstrap.csv"
_FILES = ("edges.csv", "adjacency.csv", "graph.graphml", "graph.dot", "model.json", "report.html")
_MOST_ON_SCREEN = 50
_CAUTIOUS = (
    "Because the model fits these data only roughly, the search kept just the strong edges. "
    "Weaker effects may exist that are not shown."
)


@dataclass(frozen=True)
class FitRequest:
    data: Path
    out: Path
    options: ReadOptions
    method: str
    knowledge: Path | None
    n_sampling: int
    seed: int
    jobs: int


@dataclass(frozen=True)
class _Outcome:
    model: BaseLiNGAM
    bootstrap: BootstrapResult | None
    warnings: list[str]


def run_fit(request: FitRequest) -> None:
    # Only a file that an earlier run wrote is stale; another of that name is the user's.
    touched = (
        [_BOOTSTRAP] if request.n_sampling or _BOOTSTRAP in recorded_files(request.out) else []
    )
    inputs = filter(None, (request.data, request.knowledge))
    check_folder(request.out, [*_FILES, RUN_RECORD, *touched], inputs)
    knowledge = Knowledge.from_file(request.knowledge) if request.knowledge else None
    with working("Reading"):
        table = read_table(request.data, request.options)
    if knowledge is not None:
        _check_not_left_out(knowledge, table)
        knowledge.resolve(list(table.frame.columns))
    rows, columns = table.frame.shape
    say(f"Fitting {counted(columns, 'column')} and {counted(rows, 'row')} with {request.method}.")
    for note in table.notes:
        say(f"Note: {note}")
    outcome = _fit(request, table.frame, knowledge)
    with working("Writing the report"):
        files = _render(request, table, outcome)
        replace_files(request.out, files, stale=touched)
    _print_edges(outcome)
    for warning in outcome.warnings:
        say(f"Warning: {warning}")
    if not outcome.warnings:
        say("The checks found no sign that the method does not suit these data.")
    if outcome.bootstrap is None:
        say("To see how sure each edge is, add --bootstrap 100.")
    say(f"Wrote {', '.join(files)} in {request.out}. Start with report.html.")


def _check_not_left_out(knowledge: Knowledge, table: Table) -> None:
    for group in (*knowledge.forbidden, *knowledge.required, *knowledge.tiers):
        for name in map(tidy, group):
            if name in table.left_out and name not in table.frame.columns:
                raise ValueError(
                    f"The knowledge names {name!r}, which is left out ({table.left_out[name]}). "
                    "Remove it from the knowledge, or include it with --columns."
                )


def _fit(request: FitRequest, frame: pd.DataFrame, knowledge: Knowledge | None) -> _Outcome:
    model = ESTIMATORS[request.method](
        knowledge=knowledge,
        n_jobs=request.jobs,
        random_state=request.seed,
        verbose=sys.stderr.isatty(),
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        model.fit(frame)
        with working("Checking the assumptions"):
            findings = [finding.message for finding in model.diagnose(frame)]
        # A bootstrap can take long enough for a log file to want a record of it too.
        model.set_params(verbose=True)
        bootstrap = model.bootstrap(frame, request.n_sampling) if request.n_sampling else None
    model.set_params(verbose=False)
    raised = [str(each.message) for each in caught if issubclass(each.category, UserWarning)]
    if getattr(model, "cautious_", False):
        findings.append(_CAUTIOUS)
    return _Outcome(model, bootstrap, list(dict.fromkeys([*findings, *raised])))


def _render(request: FitRequest, table: Table, outcome: _Outcome) -> dict[str, str]:
    from ..report.page import render_report

    model, graph = outcome.model, outcome.model._graph
    # A file's name may hold bytes that are not text.
    title = request.data.name.encode(errors="replace").decode()
    report = render_report(
        graph,
        method=type(model).__name__,
        settings={
            text: getattr(model, key) for key, text in _SETTINGS.items() if hasattr(model, key)
        },
        knowledge=model.knowledge,
        title=title,
        n_rows=len(table.frame),
        notes=table.notes,
        warnings=outcome.warnings,
        bootstrap=outcome.bootstrap,
    )
    contents = (
        graph_writers.edges_csv(graph.edge_table().itertuples(index=False)),
        graph_writers.matrix_csv(graph),
        graph_writers.graphml(graph),
        graph_writers.dot(graph),
        model._json(),
        report,
    )
    files = dict(zip(_FILES, contents, strict=True))
    if outcome.bootstrap is not None:
        edges = _with_bootstrap(model, outcome.bootstrap)
        files[_BOOTSTRAP] = graph_writers.rows_csv([list(edges), *edges.itertuples(index=False)])
    files[RUN_RECORD] = run_record(
        files,
        data=title,
        rows=len(table.frame),
        columns=model.column_names_,
        method=request.method,
        seed=request.seed,
        bootstrap=request.n_sampling,
        reading=asdict(request.options),
        notes=table.notes,
        warnings=outcome.warnings,
    )
    return files


def _with_bootstrap(model: BaseLiNGAM, bootstrap: BootstrapResult) -> pd.DataFrame:
    """The fit's edges, strongest first, then those that only resamples have, with weight 0."""
    ends = ["source", "target"]
    fitted = model.edge_table().set_index(ends)
    seen = bootstrap.edge_table().set_index(ends)[["frequency", "lower", "upper"]]
    order = fitted.index.append(seen.index[~seen.index.isin(fitted.index)])
    both = pd.concat([fitted.reindex(order), seen.reindex(order)], axis=1)
    return both.fillna(0.0).reset_index()


def _print_edges(outcome: _Outcome) -> None:
    edges = outcome.model.edge_table()
    if edges.empty:
        print("\nFound no edges.\n")
        return
    rows = [["cause", "", "effect", "weight"]]
    rows += [[a, "->", b, f"{weight:.4g}"] for a, b, weight in edges.itertuples(index=False)]
    if outcome.bootstrap is not None:
        rows[0] += ["frequency", "95% interval"]
        sure = _with_bootstrap(outcome.model, outcome.bootstrap).itertuples()
        for row, edge in zip(rows[1:], sure, strict=False):
            row += [f"{edge.frequency:.0%}", f"{edge.lower:.4g} to {edge.upper:.4g}"]
    print()
    say(
        f"{counted(len(edges), 'edge')}, strongest first (ranked in standard deviations; "
        "weights are in the data's units):"
    )
    shown = rows[: _MOST_ON_SCREEN + 1] if sys.stdout.isatty() else rows
    print_table(shown, text_columns=3)
    if len(shown) < len(rows):
        print(f"  and {len(rows) - len(shown):,} more in edges.csv")
    print()
