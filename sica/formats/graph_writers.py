"""A graph as the text of a CSV, GraphML or DOT file."""

import csv
import io
from collections.abc import Iterable, Sequence

import networkx as nx

from ..core.names import protect
from ..core.versions import FORMAT_VERSION
from ..graph import Graph

MATRIX_CORNER = "target\\source"


def rows_csv(rows: Iterable[Sequence[object]]) -> str:
    """CSV with numbers in full precision, and text that no spreadsheet takes for a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [protect(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def edges_csv(edges: Iterable[Sequence[object]]) -> str:
    return rows_csv([("source", "target", "weight"), *edges])


def matrix_csv(graph: Graph) -> str:
    """B, (d, d): a row holds the effects on one column, as the corner cell says."""
    names, weights = graph.names, graph.weights
    rows = ([name, *row] for name, row in zip(names, (weights + 0.0).tolist(), strict=True))
    return rows_csv([[MATRIX_CORNER, *names], *rows])


def graphml(graph: Graph) -> str:
    labelled = nx.DiGraph(format_version=FORMAT_VERSION)
    labelled.add_nodes_from((name, {"label": name}) for name in graph.names)
    labelled.add_weighted_edges_from(
        (a, b, float(w)) for a, b, w in graph.to_networkx().edges(data="weight")
    )
    document = io.BytesIO()
    nx.write_graphml_xml(labelled, document, named_key_ids=True)
    return document.getvalue().decode() + "\n"


def _dot_text(name: str) -> str:
    """Graphviz expands backslash codes and HTML entities in a label, even a quoted one."""
    return '"' + name.replace("&", "&amp;").replace("\\", "\\\\").replace('"', '\\"') + '"'


def dot(graph: Graph) -> str:
    """The weight goes in `effect`, since Graphviz reads `weight` as a positive layout hint."""
    lines = ["digraph {", f"  format_version={FORMAT_VERSION};"]
    lines += [f"  {_dot_text(name)} [label={_dot_text(name)}];" for name in graph.names]
    for source, target, weight in graph.to_networkx().edges(data="weight"):
        lines.append(
            f"  {_dot_text(source)} -> {_dot_text(target)} "
            f'[label="{weight:.3g}", effect="{float(weight)!r}"];'
        )
    return "\n".join([*lines, "}", ""])
