"""The commands and their options."""

import io
import math
import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ..core.versions import RELEASE
from ..tables.files.options import ReadOptions
from .interpreter import lasting_objects
from .request import DEFAULT_METHOD, FitRequest, Method, Outliers
from .terminal import plain_errors

app = typer.Typer(
    name="sica",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _option(flag: str, metavar: str | None, help: str, **settings: Any) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, **settings)


Out = Annotated[Path, _option("--out", "DIR", "The folder to write to.")]
Seed = Annotated[int, _option("--seed", "N", "Seeds the random choices.", min=0, max=2**32 - 1)]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"sica {RELEASE}")
        raise typer.Exit


@app.callback()
def _sica(
    version: Annotated[
        bool, _option("--version", None, "Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Find a causal graph in a table of measurements."""


@app.command()
def fit(
    data: Annotated[
        list[Path],
        typer.Argument(
            metavar="DATA...",
            help="A CSV, TSV, text, xlsx or Parquet file. Of several, each is an environment.",
        ),
    ],
    out: Out,
    method: Annotated[
        Method,
        _option(
            "--method",
            None,
            "The estimator. cyclic allows feedback loops, and latent hidden causes.",
        ),
    ] = DEFAULT_METHOD,
    lags: Annotated[
        str | None, _option("--lags", "auto|N", "For a series: let N earlier rows be causes too.")
    ] = None,
    group: Annotated[
        str | None, _option("--group", "COLUMN", "With --lags: tells one series from the next.")
    ] = None,
    context: Annotated[
        str | None,
        _option(
            "--context",
            "auto|none|P1,P2",
            "With --lags: allow for trends, cycles, subjects' levels and shared factors. "
            "Numbers are the periods of cycles, in rows.",
        ),
    ] = None,
    environment: Annotated[
        str | None, _option("--environment", "COLUMN", "Names each row's site or condition.")
    ] = None,
    categorical: Annotated[
        list[str] | None,
        _option("--categorical", "A,B", "All the categories without order. May be repeated."),
    ] = None,
    no_categories: Annotated[
        bool, _option("--no-categories", None, "Do not take text of few levels as categories.")
    ] = False,
    curves: Annotated[
        bool | None,
        _option(
            "--curves/--no-curves",
            None,
            "Allow curved effects, or straight lines only.",
            show_default=False,
        ),
    ] = None,
    families: Annotated[
        list[str] | None,
        _option(
            "--families",
            "auto|none|COLUMN=KIND",
            "Find counts, piles and shares, or do not. KIND is measured, ordered, count, piled or "
            "share. May be repeated.",
        ),
    ] = None,
    edge_penalty: Annotated[
        float | None,
        _option("--edge-penalty", "X", "The log-likelihood, in nats, that an edge must gain."),
    ] = None,
    outliers: Annotated[
        Outliers | None,
        _option("--outliers", None, "Set aside cells that other columns contradict, or keep all."),
    ] = None,
    columns: Annotated[
        list[str] | None, _option("--columns", "A,B", "Use just these columns. May be repeated.")
    ] = None,
    exclude: Annotated[
        list[str] | None, _option("--exclude", "A,B", "Leave these columns out. May be repeated.")
    ] = None,
    drop_incomplete: Annotated[
        bool, _option("--drop-incomplete", None, "Leave out rows with a missing value.")
    ] = False,
    bootstrap: Annotated[
        int,
        _option("--bootstrap", "N", "Refit N resamples, to see how sure each edge is.", min=0),
    ] = 0,
    first: Annotated[
        list[str] | None,
        _option("--first", "A,B", "Columns that no other causes, such as age. May be repeated."),
    ] = None,
    last: Annotated[
        list[str] | None,
        _option("--last", "A,B", "Columns that cause no other, as an outcome. May be repeated."),
    ] = None,
    knowledge: Annotated[
        Path | None,
        _option(
            "--knowledge",
            "FILE",
            "Forbidden and required edges and tiers: YAML, JSON or Tetrad's format.",
        ),
    ] = None,
    no_assess: Annotated[
        bool, _option("--no-assess", None, "Do not test which edges the data settle.")
    ] = False,
    verbose: Annotated[
        bool, _option("--verbose", None, "Print every edge, note and warning in full.")
    ] = False,
    seed: Seed = 0,
    jobs: Annotated[int, _option("--jobs", "N", "Cores to use; -1 for all.")] = 1,
    missing: Annotated[
        list[str] | None,
        _option(
            "--missing", "[COLUMN=]CODE", "One more code for a missing value. May be repeated."
        ),
    ] = None,
    encoding: Annotated[
        str | None, _option("--encoding", "NAME", "The text's encoding, such as cp1250.")
    ] = None,
    delimiter: Annotated[
        str | None, _option("--delimiter", "MARK", "Between fields: tab, space or a character.")
    ] = None,
    decimal: Annotated[
        str | None, _option("--decimal", "MARK", "The decimal mark: '.' or ','.")
    ] = None,
    header_line: Annotated[
        int | None, _option("--header-line", "N", "The line that holds the names.", min=1)
    ] = None,
    no_header: Annotated[bool, _option("--no-header", None, "No line holds names.")] = False,
    sheet: Annotated[str | None, _option("--sheet", "NAME", "The workbook's sheet.")] = None,
) -> None:
    """Estimate a table's graph, print it and write a report.

    The file's encoding, delimiter, decimal mark and header are recognised. Their options are
    needed only when a message asks for one.
    """
    with plain_errors():
        if no_header and header_line:
            raise ValueError("Give --header-line or --no-header, not both.")
        if jobs == 0 or jobs < -1:
            raise ValueError(f"--jobs must be a number of cores, or -1 for all, not {jobs}.")
        depth = _lags(lags, group, method)
        options = ReadOptions(
            columns=tuple(columns or ()),
            exclude=tuple(exclude or ()),
            drop_incomplete=drop_incomplete,
            missing=tuple(missing or ()),
            encoding=encoding,
            delimiter=delimiter,
            decimal=decimal,
            header_line=0 if no_header else header_line,
            sheet=sheet,
            series=lags is not None,
            group=group,
            environment=environment,
            categorical=tuple(categorical or ()),
            categories=False if no_categories else None,
        )
        if edge_penalty is not None and not 0 < edge_penalty < math.inf:
            raise ValueError(f"--edge-penalty must be a positive number, not {edge_penalty:g}.")
        given = {
            "curves": curves,
            "families": _families(families or []),
            "edge_penalty": edge_penalty,
            "outliers": outliers and outliers.value,
            "context": _context(context, lags),
        }
        settings = {key: value for key, value in given.items() if value is not None}
        request = FitRequest(
            data[0],
            out,
            options,
            method,
            depth,
            knowledge,
            bootstrap,
            seed,
            jobs,
            not no_assess,
            tuple(data),
            settings,
            first=tuple(first or ()),
            last=tuple(last or ()),
            verbose=verbose,
        )
        _check_method(request)
        with lasting_objects():
            from .fitting import run_fit

        run_fit(request)


def _check_method(request: FitRequest) -> None:
    """Refuse the options that the method would have to ignore."""
    given = {
        "--categorical": request.options.categorical,
        "--environment": request.options.environment is not None,
        "several files, which are environments": request.files[1:],
    }
    if request.method == Method.SICA:
        for key, value in request.settings.items():
            given[f"--{'no-' * (value is False)}{key.replace('_', '-')}"] = True
    given["--families"] = given.get("--families") or isinstance(
        request.settings.get("families"), dict
    )
    given["--curves"] = request.settings.get("curves")
    refused = [option for option, value in given.items() if value]
    if refused and request.method != DEFAULT_METHOD:
        raise ValueError(
            f"--method {request.method} does not take {' or '.join(refused)}. Leave that out, or "
            "use the default method."
        )


def _families(given: list[str]) -> str | dict[str, str] | None:
    if given in (["auto"], ["none"]):
        return given[0]
    families: dict[str, str] = {}
    for each in given:
        # A comma separates choices only after one is complete, since a name may hold one.
        pairs = re.findall(r"(.+?)=(\w+)(?:,\s*|$)", each)
        if not pairs or not each.endswith(pairs[-1][1]):
            raise ValueError(f"--families must be auto, none or like visits=count, not {each!r}.")
        families.update(pairs)
    return families or None


def _context(context: str | None, lags: str | None) -> str | tuple[float, ...] | None:
    if context is not None and lags is None:
        raise ValueError("--context concerns a series in time, so it needs --lags auto or N.")
    if context is None or context in ("auto", "none"):
        return context
    try:
        periods = tuple(map(float, context.split(",")))
    except ValueError:
        periods = (math.nan,)
    if not all(2 <= period < math.inf for period in periods):
        raise ValueError(
            "--context must be auto, none, or periods of at least 2 rows such as 24,168, "
            f"not {context!r}."
        )
    return periods


def _lags(lags: str | None, group: str | None, method: Method) -> int | str | None:
    if lags is None:
        if group is not None:
            raise ValueError("--group separates series in time, so it needs --lags auto or N.")
        return None
    if method != DEFAULT_METHOD:
        raise ValueError(f"--lags cannot be combined with --method {method}. Give one of the two.")
    if lags != "auto" and not (lags.isdecimal() and int(lags) > 0):
        raise ValueError(f"--lags must be auto or a whole number, at least 1, not {lags!r}.")
    return lags if lags == "auto" else int(lags)


@app.command()
def simulate(
    out: Out,
    variables: Annotated[int, _option("--variables", "N", "Columns.", min=2)] = 10,
    rows: Annotated[int, _option("--rows", "N", "Rows.", min=1)] = 1000,
    edges: Annotated[
        int | None, _option("--edges", "N", "Expected edges; one a variable by default.", min=0)
    ] = None,
    graph: Annotated[
        str, _option("--graph", "KIND", "er (random), sf or sf_out (with hubs).")
    ] = "er",
    noise: Annotated[
        str, _option("--noise", "A,B", "The noise shapes to draw from, such as gaussian.")
    ] = "laplace,uniform,exponential",
    lags: Annotated[int, _option("--lags", "N", "Earlier rows that act on a row.", min=0)] = 0,
    loops: Annotated[int, _option("--loops", "N", "Feedback loops.", min=0)] = 0,
    hidden: Annotated[int, _option("--hidden", "N", "Hidden common causes.", min=0)] = 0,
    curved: Annotated[
        float, _option("--curved", "SHARE", "The share of effects that are curved.", min=0, max=1)
    ] = 0,
    spread: Annotated[
        float, _option("--spread", "X", "How strongly causes change a noise's spread.", min=0)
    ] = 0,
    counts: Annotated[
        float, _option("--counts", "SHARE", "Columns that are counts.", min=0, max=1)
    ] = 0,
    capped: Annotated[
        float,
        _option("--capped", "SHARE", "Columns censored at a floor or a ceiling.", min=0, max=1),
    ] = 0,
    zeros: Annotated[
        float,
        _option("--zeros", "SHARE", "Columns that are 0 or a log-normal amount.", min=0, max=1),
    ] = 0,
    shares: Annotated[
        float, _option("--shares", "SHARE", "Columns that lie between 0 and 1.", min=0, max=1)
    ] = 0,
    interacting: Annotated[
        float,
        _option("--interacting", "SHARE", "Columns with a product of two causes.", min=0, max=1),
    ] = 0,
    derived: Annotated[
        float,
        _option("--derived", "SHARE", "Columns that are the sum of their causes.", min=0, max=1),
    ] = 0,
    standardise: Annotated[
        bool, _option("--standardise", None, "Standardise each column before it acts on others.")
    ] = False,
    seed: Seed = 0,
) -> None:
    """Write a sample (data.csv) and the graph behind it (truth.csv)."""
    with plain_errors():
        from .simulating import run_simulate

        extras: dict[str, Any] = {"n_lags": lags, "n_loops": loops, "n_hidden": hidden}
        shapes = {"curved": curved, "spread": spread, "standardise": standardise}
        shapes |= {"counts": counts, "capped": capped, "zeros": zeros, "shares": shares}
        shapes |= {"interacting": interacting, "derived": derived}
        extras |= {key: value for key, value in shapes.items() if value}
        run_simulate(out, variables, rows, edges, graph, noise, seed, **extras)


@app.command()
def score(
    estimate: Annotated[Path, typer.Argument(metavar="ESTIMATE", help="The graph to judge.")],
    truth: Annotated[Path, typer.Argument(metavar="TRUTH", help="The graph to compare it with.")],
) -> None:
    """Compare two graphs, matching variables by name.

    Each is an edge list, a graph file or model that `sica fit` wrote, or a Tetrad text graph.
    """
    with plain_errors():
        from .scoring import run_score

        run_score(estimate, truth)


def main() -> None:
    # A console that cannot show a column's name must not stop the run.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="sica")
