"""`sica score`: two graphs, matched by name."""

from pathlib import Path

from ..core.names import listing, with_suggestions
from ..formats.graph_readers import NamedGraph, read_graph
from ..metrics import score
from ..tables.files.limits import MOST_COLUMNS
from .terminal import print_table, say

_MOST_LISTED = 20


def run_score(estimate_path: Path, truth_path: Path) -> None:
    estimate, truth = read_graph(estimate_path), read_graph(truth_path)
    _check_names(estimate, estimate_path, truth, truth_path)
    _check_names(truth, truth_path, estimate, estimate_path)
    names = list(dict.fromkeys([*truth.names, *estimate.names]))
    if len(names) > MOST_COLUMNS:
        raise ValueError(f"The graphs have more variables than the limit of {MOST_COLUMNS:,}.")
    result = score(estimate.matrix(names), truth.matrix(names))
    distance = ["Distance", "n/a", "needs weights in both graphs"]
    if estimate.weighted and truth.weighted:
        distance[1:] = f"{result.distance:.4g}", "Frobenius norm of the difference in weights"
    rows = [
        ["SHD", str(result.shd), "edges to add, remove or reverse"],
        ["FDR", f"{result.fdr:.3f}", f"share of {len(estimate.weights)} estimated edges wrong"],
        ["TPR", f"{result.tpr:.3f}", f"share of {len(truth.weights)} true edges found"],
        distance,
    ]
    print_table(rows, text_columns=3)
    found, real = estimate.weights, truth.weights
    turned = dict.fromkeys(e for e in found if e not in real and e[::-1] in real)
    for label, edges in (
        ("Reversed", list(turned)),
        ("Extra", [edge for edge in found if edge not in real and edge not in turned]),
        ("Missing", [edge for edge in real if edge not in found and edge[::-1] not in turned]),
    ):
        if edges:
            more = f" and {len(edges) - _MOST_LISTED} more" if edges[_MOST_LISTED:] else ""
            say(f"{label}: {', '.join(f'{a} -> {b}' for a, b in edges[:_MOST_LISTED])}{more}")


def _check_names(graph: NamedGraph, path: Path, other: NamedGraph, other_path: Path) -> None:
    """A name that the other graph lacks may be an isolated variable, or a slip."""
    known = set(other.names)
    unknown = [name for name in graph.names if name not in known]
    if not unknown or not known:
        return
    folded = {name.casefold() for name in known - set(graph.names)}
    respelled = any(name.casefold() in folded for name in unknown)
    if other.complete or respelled or (len(unknown) == len(graph.names) and len(unknown) > 2):
        raise ValueError(
            f"{path} has variables that {other_path} lacks: "
            f"{with_suggestions(unknown, other.names)}. Both graphs must use the same names."
        )
    if not graph.complete:
        say(f"Note: took {listing(unknown)} to have no edges in {other_path}.")
