"""What to try next: the option that may answer a warning, and knowledge for open directions."""

import json
from dataclasses import replace

from ..diagnostics import Finding
from ..graph import Graph
from .request import FitRequest, Method

_MANY_OPEN = 0.25
_MOST_IN_EXAMPLE = 4


def with_option(finding: Finding, request: FitRequest) -> Finding:
    """The finding, and the option that may help if there is one that is not in use."""
    hint = ""
    if finding.kind == "series" and not request.lags:
        hint = " Try --lags auto, which lets earlier rows be causes too."
    elif finding.kind == "dependent" and not request.lags:
        others = {Method.LATENT: "a hidden cause", Method.CYCLIC: "a feedback loop"}
        tries = [f"--method {m} for {what}" for m, what in others.items() if m != request.method]
        hint = f" Try {', or '.join(tries)}."
    elif finding.kind == "few_values" and request.method == Method.SICA:
        hint = " The default --method order-search is made for such columns too."
    return replace(finding, message=finding.message + hint)


def knowledge_example(graph: Graph) -> str | None:
    """If many directions are open, a knowledge file about the columns of the strongest of them."""
    present = [(source, target) for source, target, lag in graph.edges() if not lag]
    ends = [j for edge in present if edge in graph.unsettled for j in edge]
    if not ends or len(graph.unsettled) < _MANY_OPEN * len(present):
        return None
    columns = sorted(list(dict.fromkeys(ends))[:_MOST_IN_EXAMPLE], key=graph.order.index)
    # A JSON string is YAML too, whatever the name holds.
    tiers = [f"  - [{json.dumps(graph.names[j], ensure_ascii=False)}]" for j in columns]
    return "\n".join(["tiers:  # earliest first", *tiers])
