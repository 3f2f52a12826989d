"""A user's own table and true graph, read as `sica fit` and `sica score` read them."""

import re
import sys
from functools import cache
from pathlib import Path
from typing import Any

from sica.core.names import with_suggestions
from sica.formats.graph_readers import read_graph
from sica.tables.reading import read_table

from ..errors import BenchError
from .problem import Problem, generator

FILES = f"{__name__}.files"
_TRUTH = re.compile(r"(?:(.+)[._-])?truth")
_LAYOUT = "Put NAME.csv beside NAME.truth.csv, or data.csv beside truth.csv in a folder for each."


def files(data: str, truth: str | None = None, **options: Any) -> Problem:
    """`options` are those of `sica fit` for reading a file; text with commas stands for a list."""
    path = Path(str(data)).expanduser()
    given = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() & {"columns", "exclude", "missing"}:
        given[name] = (str(given[name]),)
    table = read_table(path, **given)
    for note in table.notes:
        _say_once(f"{path}: {note}")
    name = path.resolve().parent.name if path.stem == "data" else path.stem
    shuffle = generator(0, data="files").permutation(len(table.names))
    if truth is None:
        return Problem(table.values, shuffle=shuffle, facts={"data": name})

    graph = read_graph(Path(str(truth)).expanduser())
    names = [*table.names, *(name for name in table.left_out if name not in table.names)]
    if unknown := [name for name in graph.names if name not in names]:
        raise ValueError(
            f"{truth} has variables that {data} lacks: {with_suggestions(unknown, names)}. "
            "Both files must use the same names."
        )
    d, matrix = len(table.names), graph.matrix(names)
    if matrix[d:].any() or matrix[:, d:].any():
        _say_once(f"{truth}: Edges of the columns that were left out are not scored.")
    return Problem(table.values, matrix[:d, :d], graph.weighted, False, shuffle, {"data": name})


def pairs(settings: dict[str, Any]) -> list[dict[str, Any]]:
    """The settings of `files` for each table, where `data` may be a folder of them."""
    folder = Path(str(settings.get("data"))).expanduser()
    if not folder.is_dir():
        return [settings]
    if settings.get("truth") is not None:
        raise BenchError(f"{folder} is a folder, so leave out dataset.truth. {_LAYOUT}")
    found = []
    for truth in sorted([*folder.glob("*"), *folder.glob("*/*")]):
        if truth.is_file() and (match := _TRUTH.fullmatch(truth.stem)) and truth.name[0] != ".":
            stem = match[1] or "data"
            tables = [p for p in truth.parent.iterdir() if p.stem == stem and p.is_file()]
            if len(tables) != 1:
                raise BenchError(f"{truth} has {len(tables)} tables named {stem}. {_LAYOUT}")
            found.append(settings | {"data": str(tables[0]), "truth": str(truth)})
    if not found:
        raise BenchError(f"{folder} holds no table with a true graph. {_LAYOUT}")
    paired = {Path(pair[key]) for pair in found for key in ("data", "truth")}
    kinds = {path.suffix for path in paired}
    for path in sorted(set(folder.glob("*")) - paired):
        if path.is_file() and path.suffix in kinds:
            _say_once(f"{path}: Skipped, since it has no true graph beside it.")
    return found


@cache
def _say_once(note: str) -> None:
    print(note, file=sys.stderr)
