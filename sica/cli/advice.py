"""What to try next: the option that may answer a warning, and knowledge for open directions."""

from dataclasses import replace

from ..diagnostics import Finding
from ..graph import Graph
from ..loading import ESTIMATORS
from ..plot.marks import REVERSIBLE, doubt_of
from ..report.sentences import sentences
from ..tables.frames import Table
from .request import DEFAULT_METHOD, FitRequest, Method

_MANY_OPEN = 0.25


def with_option(finding: Finding, request: FitRequest, table: Table) -> Finding:
    """The finding, and the option that may help if there is one that is not in use."""
    hint, is_default = "", request.method == DEFAULT_METHOD
    if finding.kind == "series" and not request.lags:
        method = "" if is_default else " with the default method"
        hint = f" Try --lags auto{method}, which lets earlier rows be causes too."
    elif finding.kind == "dependent" and not request.lags:
        others = {Method.LATENT: "a hidden cause", Method.CYCLIC: "a feedback loop"}
        tries = [
            f"--method {method} for {what}"
            for method, what in others.items()
            if method != request.method and _takes(method, request, table)
        ]
        hint = f" Try {', or '.join(tries)}." * bool(tries)
    elif finding.kind in ("labels", "codes") and not is_default:
        hint = f" That needs the default --method {DEFAULT_METHOD}."
    elif finding.kind == "few_values" and request.method == Method.SICA:
        hint = " The default --method order-search is made for such columns too."
    return replace(finding, message=finding.message + hint)


def _takes(method: Method, request: FitRequest, table: Table) -> bool:
    try:
        estimator = ESTIMATORS[method.value](**request.settings)
        estimator.check_params()
        estimator._read(table)
    except ValueError:
        return False
    return True


def next_step(findings: list[Finding], graph: Graph, request: FitRequest) -> tuple[str, str | None]:
    """The most useful thing to try, if anything, and the warning that it answers, if any."""
    offers = [(option, each) for each in findings if (option := _option_in(each))]
    # Dependence has many causes, so another method is a longer shot than the user's knowledge.
    for option, finding in offers:
        if finding.kind != "dependent":
            return option, finding.message
    if _many_open(graph):
        return (
            "To settle directions, name pure causes with --first A,B or outcomes with --last C.",
            None,
        )
    if offers:
        return offers[0][0], offers[0][1].message
    if graph.edges() and not request.n_sampling:
        return "To see how sure each edge is, add --bootstrap 100.", None
    return "", None


def _option_in(finding: Finding) -> str | None:
    """The first sentence of its advice that names an option. Only a series calls for lags."""
    for sentence in sentences(finding.message)[1:]:
        if " --" in sentence and (finding.kind == "series" or "--lags" not in sentence):
            return sentence
    return None


def _many_open(graph: Graph) -> bool:
    doubts = [
        doubt_of(graph, source, target, 0) for source, target, lag in graph.edges() if not lag
    ]
    return doubts.count(REVERSIBLE) >= max(1, _MANY_OPEN * len(doubts))
