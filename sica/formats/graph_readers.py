"""Graphs from the files that `sica fit` writes, and from edge lists that people write."""

import math
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np

from ..core.arrays import Floats
from ..core.names import listing, tidy, unprotect
from ..core.versions import FORMAT_VERSION, check_version
from ..tables.files.encoding import decode
from ..tables.files.limits import MOST_BYTES, read_limited
from ..tables.files.numbers import any_number, parse_number, proven_mark
from ..tables.files.records import DELIMITERS, split_fields, split_records
from ..tables.files.rows import filled_width
from .graph_writers import MATRIX_CORNER
from .model import damaged, read_model_json, stored_graph
from .run_record import check_record_beside

_ENDS = (("source", "target"), ("from", "to"), ("cause", "effect"), ("parent", "child"))
_DOT_NAME = r'"((?:[^"\\]|\\.)*)"'
_DOT_NODE = re.compile(rf"{_DOT_NAME} \[label=.*\];")
_DOT_EDGE = re.compile(rf'{_DOT_NAME} -> {_DOT_NAME} \[.*effect="([^"]*)".*\];')

_Edge = tuple[str, str, float | None]


@dataclass(frozen=True)
class NamedGraph:
    """`weights` maps (source, target) to a weight, which is 1 throughout if not `weighted`.

    `complete` says that `names` lists every variable; an edge list omits the isolated ones.
    """

    names: tuple[str, ...]
    weights: dict[tuple[str, str], float]
    weighted: bool
    complete: bool

    def matrix(self, names: list[str]) -> Floats:
        """B over `names`, (d, d)."""
        index = {name: j for j, name in enumerate(names)}
        matrix = np.zeros((len(names), len(names)))
        for (source, target), weight in self.weights.items():
            matrix[index[target], index[source]] = weight
        return matrix


def read_graph(path: Path) -> NamedGraph:
    """Read an edge list, a labelled matrix, GraphML, our DOT, a saved model or a Tetrad graph."""
    try:
        check_record_beside(path)
        text, _ = decode(read_limited(path, MOST_BYTES), None, "Save the file as UTF-8.")
        text = text.rstrip()
        if re.match(r"\s*<(\?xml|graphml)", text):
            return _from_graphml(text.lstrip())
        if re.match(r"\s*digraph\b", text):
            return _from_dot(text)
        if re.match(r"\s*Graph Nodes:", text):
            return _from_tetrad(text)
        if not re.match(r"\s*\{", text):
            return _from_table(text)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    document = read_model_json(path)
    try:
        graph = stored_graph(document["fitted"])
    except (KeyError, ValueError, TypeError, OverflowError) as error:
        raise damaged(path, error) from None
    return _graph(graph.names, graph.edge_table().itertuples(index=False))


def _graph(names: Iterable[str] | None, edges: Iterable[_Edge]) -> NamedGraph:
    listed = [tidy(name) for name in names or ()]
    if len(set(listed)) < len(listed):
        raise ValueError("Two variables have the same name. Give each its own.")
    weights: dict[tuple[str, str], float] = {}
    weighted = True
    for source, target, weight in edges:
        edge = tidy(source), tidy(target)
        if edge in weights or edge[0] == edge[1]:
            fault = "is listed twice" if edge in weights else "is a loop"
            raise ValueError(f"The edge {edge[0]!r} -> {edge[1]!r} {fault}. Remove it.")
        if weight is not None and not math.isfinite(weight):
            raise ValueError(f"The edge {edge[0]!r} -> {edge[1]!r} has the weight {weight}.")
        weights[edge] = 1.0 if weight is None else weight
        weighted &= weight is not None
    every = dict.fromkeys([*listed, *(name for edge in weights for name in edge)])
    weights = {edge: weight for edge, weight in weights.items() if weight}
    return NamedGraph(tuple(every), weights, weighted, names is not None)


def _from_graphml(text: str) -> NamedGraph:
    try:
        with warnings.catch_warnings(action="ignore"):  # about features that go unused here
            graph = nx.parse_graphml(text)
    except (SyntaxError, KeyError, nx.NetworkXError) as error:
        raise ValueError(f"Not valid GraphML: {error}.") from None
    check_version(graph.graph.get("format_version", FORMAT_VERSION))
    if not graph.is_directed():
        raise ValueError("The graph is undirected, and only directed edges can be scored.")
    edges = graph.edges(data="weight")
    return _graph(graph, ((a, b, None if w is None else float(w)) for a, b, w in edges))


def _from_dot(text: str) -> NamedGraph:
    def name(quoted: str) -> str:
        return re.sub(r"\\(.)", r"\1", quoted).replace("&amp;", "&")

    names, edges = [], []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if version := re.fullmatch(r"format_version=(.*);", line):
            check_version(version[1])
        elif node := _DOT_NODE.fullmatch(line):
            names.append(name(node[1]))
        elif edge := _DOT_EDGE.fullmatch(line):
            edges.append((name(edge[1]), name(edge[2]), float(edge[3])))
        elif line not in ("digraph {", "}", ""):
            raise ValueError(
                f"Line {number} is not in the form that `sica fit` writes, the only DOT that is "
                "read. Use an edge list or GraphML."
            )
    return _graph(names, edges)


def _from_tetrad(text: str) -> NamedGraph:
    nodes, _, rest = text.partition("Graph Nodes:")[2].partition("Graph Edges:")
    edges: list[_Edge] = []
    for line in re.findall(r"^\s*\d+\. +(.*\S)", rest, re.MULTILINE):
        parts = line.split()
        if len(parts) < 3 or parts[1] != "-->":
            raise ValueError(f"The edge {line!r} is not of the form 'a --> b'.")
        edges.append((parts[0], parts[2], None))
    return _graph(re.split("[;,]", nodes.strip()), edges)


def _from_table(text: str) -> NamedGraph:
    records, lines, declared = split_records(text)
    for top, record in enumerate(records[:20]):
        for delimiter in [declared] if declared else DELIMITERS:
            header = split_fields(record, delimiter)
            keys = [tidy(cell).casefold() for cell in header]
            ends = next((pair for pair in _ENDS if set(pair) <= set(keys)), None)
            below = split_fields(records[top + 1], delimiter) if records[top + 1 :] else []
            is_matrix = keys[0] == MATRIX_CORNER and len(keys) > 1
            is_matrix |= len(keys) > 1 and keys[1:2] == [tidy(c).casefold() for c in below[:1]]
            is_matrix &= all(any_number(cell) is not None for cell in filter(None, below[1:]))
            if is_matrix or ends:
                rows = [split_fields(record, delimiter) for record in records[top + 1 :]]
                table = dict(zip(lines[top + 1 :], rows, strict=True))
                if ends and not is_matrix:
                    return _from_edge_list(keys, ends, table)
                return _from_matrix(header[: filled_width(header)], table)
    raise ValueError(
        "Found no graph. Give an edge list with the header source,target (and weight, if known), "
        "a matrix with names above and beside it, GraphML, or a saved model."
    )


def _weight(cell: str, mark: str, line: int) -> float:
    number = parse_number(cell, mark)
    if number is None:
        raise ValueError(f"The weight {cell!r} at line {line} is not a number.")
    return number.value


def _check_lengths(rows: dict[int, list[str]], least: int, most: int) -> None:
    for line, row in rows.items():
        if len(row) < least or filled_width(row) > most:
            raise ValueError(f"Line {line} has {len(row)} fields where the header has {most}.")


def _from_edge_list(
    keys: list[str], ends: tuple[str, str], rows: dict[int, list[str]]
) -> NamedGraph:
    if "frequency" in keys and "lower" in keys:
        raise ValueError("These are the edges of all bootstrap resamples. Score edges.csv instead.")
    source, target, *rest = (keys.index(key) for key in (*ends, "weight") if key in keys)
    _check_lengths(rows, max(source, target, *rest) + 1, len(keys))
    mark = proven_mark(row[j] for row in rows.values() for j in rest)
    mark = mark or ("," if any("," in row[j] for row in rows.values() for j in rest) else ".")
    edges = []
    for line, row in rows.items():
        if not (row[source].strip() and row[target].strip()):
            raise ValueError(f"Line {line} lacks a source or a target.")
        weight = _weight(row[rest[0]], mark, line) if rest else None
        edges.append((unprotect(row[source].strip()), unprotect(row[target].strip()), weight))
    return _graph(None, edges)


def _from_matrix(header: list[str], rows: dict[int, list[str]]) -> NamedGraph:
    _check_lengths(rows, len(header), len(header))
    corner, *names = (unprotect(tidy(cell)) for cell in header)
    if corner.casefold() not in (MATRIX_CORNER, "source\\target"):
        raise ValueError(
            f"The matrix does not say which way its edges point. Write {MATRIX_CORNER} in its top "
            "left cell if rows are targets, or source\\target if rows are sources."
        )
    labels = [unprotect(tidy(row[0])) for row in rows.values()]
    if sorted(labels) != sorted(names):
        odd = listing(sorted(set(labels) ^ set(names))) or "a name is repeated"
        raise ValueError(f"The rows and the columns of the matrix have different names: {odd}.")
    mark = proven_mark(cell for row in rows.values() for cell in row[1:]) or "."
    edges: list[_Edge] = []
    for label, (line, row) in zip(labels, rows.items(), strict=True):
        for name, cell in zip(names, row[1:], strict=False):
            if cell not in ("0.0", "0", "") and (weight := _weight(cell, mark, line)):
                by_target = corner.casefold() == MATRIX_CORNER
                edges.append((name, label, weight) if by_target else (label, name, weight))
    if edges and all(weight == 1 for _, _, weight in edges):  # a pattern of 0 and 1
        edges = [(source, target, None) for source, target, _ in edges]
    return _graph(names, edges)
