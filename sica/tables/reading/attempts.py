"""Read on past each fault that an option gets round, so that one refusal can name them all."""

import os
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from ..files.delimited import read_delimited
from ..files.grid import Grid
from ..files.limits import MOST_BYTES, read_limited
from ..files.options import Fixable, ReadOptions
from ..frames import Table
from .assembly import assemble

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"\xfd7zXZ": "compressed. Unpack it first",
    b"%PDF-": "a PDF document. Save the table as CSV or xlsx",
}


class Refusal(ValueError):
    """All that is wrong with a file, and `options` that were found to read it, if there are any."""

    def __init__(self, message: str, options: ReadOptions | None = None) -> None:
        super().__init__(message)
        self.options = options


def read_table(path: str | os.PathLike[str], **options: Any) -> Table:
    """Read CSV, TSV, space-separated text, xlsx or Parquet as `sica fit` does.

    The options are those of `sica fit`: `columns`, `exclude` and `missing` (lists),
    `drop_incomplete`, `encoding`, `delimiter`, `decimal`, `header_line` (0 for no header), `sheet`
    and `group`. `series=True` orders the rows and marks gaps in time, as `--lags` does.

    The result can be passed to `fit`. It has the numbers as `frame`, sentences on how they were
    read as `notes`, and the reason why each other column is `left_out`.
    """
    defaults = asdict(ReadOptions())
    if unknown := sorted(options.keys() - defaults.keys()):
        raise TypeError(f"read_table has no option {unknown[0]!r}. It has {', '.join(defaults)}.")
    try:
        return read_file(Path(path), ReadOptions(**options))
    except Refusal as refusal:
        message = str(refusal)
        if refusal.options is not None:
            given = [
                f"{key}={list(value) if isinstance(value, tuple) else value!r}"
                for key, value in asdict(refusal.options).items()
                if value != defaults[key]
            ]
            call = f"sica.read_table({', '.join([repr(os.fspath(path)), *given])})"
            message += f"\nThis call works; check that its choices suit your data:\n  {call}"
        raise ValueError(message) from None


def read_file(
    path: Path, options: ReadOptions, check: Callable[[Table], None] = lambda table: None
) -> Table:
    """The file's table, or a `Refusal`. `check` may raise what else is wrong with the table."""
    faults: list[str] = []
    content = lru_cache(1)(partial(read_limited, path, MOST_BYTES))  # a pipe can be read only once
    grid = lru_cache(1)(lambda options: _read_grid(content(), options))
    while True:
        try:
            table = assemble(grid(replace(options, exclude=(), drop_incomplete=False)), options)
            check(table)
        except ValueError as error:
            faults.append(str(error))
            if not isinstance(error, Fixable) or options.amended(error) == options:
                raise Refusal(_summary(path, faults)) from None
            options = options.amended(error)
        else:
            if faults:
                raise Refusal(_summary(path, faults), options)
            return table


def _summary(path: Path, faults: list[str]) -> str:
    faults = list(dict.fromkeys(faults))
    if len(faults) == 1:
        return f"{path}: {faults[0]}"
    numbered = (f"{number}. {fault}" for number, fault in enumerate(faults, 1))
    return "\n".join([f"{path} has {len(faults)} problems.", *numbered])


def _read_grid(data: bytes, options: ReadOptions) -> Grid:
    """The content decides the format."""
    if data.startswith(b"PK\x03\x04"):
        from ..files.workbook import read_workbook

        return read_workbook(data, options)
    if options.sheet is not None:
        raise Fixable("--sheet is for xlsx workbooks, and this file is not one.", sheet=None)
    if data.startswith(b"PAR1") and not data[4:5].decode("latin-1").isprintable():
        from ..files.parquet import read_parquet

        return read_parquet(data)
    for signature, what in _UNREADABLE.items():
        if data.startswith(signature):
            raise ValueError(f"The file is {what}.")
    return read_delimited(data, options)
