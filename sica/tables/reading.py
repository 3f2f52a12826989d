"""Read a user's file into a table of numbers, and say what was left out."""

import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..core.arrays import Floats, Mask
from ..core.names import counted, listing, tidy, with_suggestions
from .coding import MOST_GAPS, coding_note, gaps_by_column, gaps_note, mostly_gaps
from .columns import Column, coded, read_columns
from .files.delimited import read_delimited
from .files.grid import Grid
from .files.limits import MOST_BYTES, MOST_VARIABLES, read_limited
from .files.options import ReadOptions
from .files.rows import SUMMARY_LABEL
from .frames import Table
from .roles import reasons_to_leave_out

_MOST_CELLS_NAMED = 5
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"\xfd7zXZ": "compressed. Unpack it first",
    b"%PDF-": "a PDF document. Save the table as CSV or xlsx",
}


def read_table(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Table:
    """Read CSV, TSV, space-separated text, xlsx or Parquet; the content decides which."""
    options = options or ReadOptions()
    try:
        return _assemble(_read_grid(Path(path), options), options)
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def _read_grid(path: Path, options: ReadOptions) -> Grid:
    data = read_limited(path, MOST_BYTES)
    if data.startswith(b"PK\x03\x04"):
        from .files.workbook import read_workbook

        return read_workbook(data, options)
    if options.sheet is not None:
        raise ValueError("--sheet is for xlsx workbooks, and this file is not one.")
    if data.startswith(b"PAR1") and not data[4:5].decode("latin-1").isprintable():
        from .files.parquet import read_parquet

        return read_parquet(data)
    for signature, what in _UNREADABLE.items():
        if data.startswith(signature):
            raise ValueError(f"The file is {what}.")
    return read_delimited(data, options)


def _assemble(grid: Grid, options: ReadOptions) -> Table:
    columns = read_columns(grid, [tidy(name) for name in grid.names], options)
    examples = [_cell(grid, c.words[0], c) if c.words.size else "" for c in columns]
    reasons = reasons_to_leave_out(columns, examples)
    if not options.drop_incomplete:
        reasons |= _mostly_missing([c for c in columns if c.position not in reasons], grid)
    chosen, left_out = _choose(columns, reasons, options)
    chosen = [coded(column, grid) for column in chosen]
    notes = list(grid.notes)
    if unnamed := [column.name for column in chosen if not column.named]:
        cause = "no header" if not any(grid.names) else "columns without a name"
        notes.append(f"Found {cause}, so named columns by position: {listing(unnamed)}.")
    groups = defaultdict(list)
    for name, reason in left_out.items():
        groups[reason].append(name)
    if not options.columns:
        notes += [f"Left out ({reason}): {listing(names)}." for reason, names in groups.items()]
    _check_choice(chosen, notes)
    _check_cells(grid, chosen)
    if percent := [column.name for column in chosen if column.percent]:
        notes.append(f"Read per cents as fractions (5% is 0.05) in {listing(percent)}.")
    notes += coding_note({column.name: column.levels for column in chosen if column.levels})
    notes += _summary_rows(grid, columns)

    values = np.array([column.values for column in chosen]).T
    values += 0.0  # -0.0 is 0
    if _ends_in_totals(values):
        notes.append(f"Skipped {grid.unit} {grid.lines[-1]}, which holds the columns' totals.")
        values = values[:-1]
    gaps, names = np.isnan(values), [column.name for column in chosen]
    short = np.zeros(len(gaps), dtype=bool)
    if grid.lengths is not None:
        # Any field of a short row may be the lost one, so none of its numbers can be trusted.
        numeric = [c for c in columns if c.numbers.size > c.words.size]
        short = grid.lengths[: len(gaps)] <= max(c.position for c in (*chosen, *numeric))
        gaps[short, -1] = True
    if gaps.any() and options.drop_incomplete:
        notes.append(_account_for_gaps(grid, chosen, gaps, True))
        values = values[~gaps.any(axis=1)]
    elif short.any():
        _account_for_gaps(grid, chosen, gaps & short[:, None], False)
    else:
        notes += gaps_note(names, gaps)
    return Table(names, values, notes, left_out=left_out)


def _mostly_missing(columns: list[Column], grid: Grid) -> dict[int, str]:
    if not columns:
        return {}
    sparse = mostly_gaps(np.isnan([coded(column, grid).values for column in columns]).T)
    return {columns[j].position: f"over {MOST_GAPS:.0%} missing" for j in np.flatnonzero(sparse)}


def _ends_in_totals(values: Floats) -> bool:
    """Whether the last row, though it has no label, is the sum of the others."""
    with np.errstate(over="ignore", invalid="ignore"):
        sums = np.nansum(values[:-1], axis=0)
        return len(values) > 5 and sums.all() and np.allclose(values[-1], sums, 1e-6, atol=0)


def _summary_rows(grid: Grid, columns: list[Column]) -> list[str]:
    """A note on rows labelled like subtotals. They stay, since the label may be a category."""
    label = next((c for c in columns if c.words.size > c.numbers.size), None)
    if label is None:
        return []
    cells = grid.cells[label.position].astype(str)
    rows = np.flatnonzero(
        cells.isin([c for c in cells.unique() if SUMMARY_LABEL.fullmatch(str(c))])
    )
    if not rows.size:
        return []
    return [
        f"Kept {counted(rows.size, 'row')} labelled like a summary, the first "
        f"{_cell(grid, rows[0], label)!r} at {_place(grid, rows[0], label)}. "
        "Delete rows that are not observations."
    ]


def _cell(grid: Grid, row: int, column: Column) -> str:
    return str(grid.cells.iat[row, column.position]).strip()


def _place(grid: Grid, row: int, column: Column) -> str:
    return f"{grid.unit} {grid.lines[row]}, column {column.name!r}"


def _named(wanted: Sequence[str], names: list[str], option: str) -> list[str]:
    """The names in an option's values; a value is one name, or several with commas between."""
    found: list[str] = []
    for value in map(tidy, wanted):
        found += [value] if value in names else filter(None, map(tidy, value.split(",")))
    if unknown := [name for name in found if name not in names]:
        raise ValueError(
            f"{option} names unknown columns: {with_suggestions(unknown, names)}. "
            f"The columns are {listing(names)}."
        )
    return list(dict.fromkeys(found))


def _choose(
    columns: list[Column], reasons: dict[int, str], options: ReadOptions
) -> tuple[list[Column], dict[str, str]]:
    names = [column.name for column in columns]
    wanted = _named(options.columns, names, "--columns")
    excluded = _named(options.exclude, names, "--exclude")
    chosen, left_out = [], {}
    for column in columns:
        reason = reasons.get(column.position)
        if reason == "empty" and not column.named:
            continue  # a margin, or a delimiter at the end of each line
        if options.columns:
            reason = None if column.name in wanted else "not in --columns"
        if column.name in excluded:
            reason = "--exclude"
        if reason is None:
            chosen.append(column)
        else:
            left_out[column.name] = reason
    if wanted:
        chosen.sort(key=lambda column: wanted.index(column.name))
    return chosen, left_out


def _check_choice(chosen: list[Column], notes: list[str]) -> None:
    if len(chosen) < 2:
        found = f"only {chosen[0].name!r}" if chosen else "none"
        advice = "Check --delimiter, or choose columns with --columns."
        raise ValueError(
            " ".join([f"A graph needs two columns of numbers, and found {found}.", *notes, advice])
        )
    if len(chosen) > MOST_VARIABLES:
        raise ValueError(
            f"{len(chosen):,} columns of numbers are more than the limit of {MOST_VARIABLES:,}. "
            "Choose some with --columns."
        )
    name, count = Counter(column.name for column in chosen).most_common(1)[0]
    if count > 1:
        places = listing(column.position + 1 for column in chosen if column.name == name)
        raise ValueError(f"Columns {places} are all named {name!r}. Give each its own name.")


def _check_cells(grid: Grid, chosen: list[Column]) -> None:
    for column in chosen:
        if column.doubt is not None:
            raise ValueError(
                f"{_cell(grid, column.doubt, column)!r} at {_place(grid, column.doubt, column)} "
                "may hold a decimal mark or a thousands separator. Say which mark is the decimal "
                "one: --decimal . or --decimal ,"
            )
    strays = [(row, column) for column in chosen for row in column.words[:_MOST_CELLS_NAMED]]
    if not strays:
        return
    strays = sorted(strays, key=lambda stray: stray[0])[:_MOST_CELLS_NAMED]
    total = sum(len(column.words) for column in chosen)
    places = [f"{_cell(grid, *stray)[:40]!r} at {_place(grid, *stray)}" for stray in strays]
    more = f"; and {total - len(strays):,} more" if total > len(strays) else ""
    raise ValueError(
        f"Not a number like the rest of its column: {'; '.join(places)}{more}. Correct the cell, "
        "name it as a missing value with --missing, or leave the column out with --exclude."
    )


def _account_for_gaps(grid: Grid, chosen: list[Column], gaps: Mask, drop: bool) -> str:
    """The note on dropped rows, or the error if they may not be dropped."""
    rows = np.flatnonzero(gaps.any(axis=1))
    first = _place(grid, rows[0], chosen[int(gaps[rows[0]].argmax())])
    if grid.lengths is not None and grid.lengths[rows[0]] < len(grid.names):
        first += f" (the line has only {grid.lengths[rows[0]]} of {len(grid.names)} fields)"
    by_column = gaps_by_column([column.name for column in chosen], gaps)
    share = f"{len(rows):,} of {counted(len(gaps), 'row')}"
    detail = f"the first at {first}. Missing by column: {by_column}."
    if len(rows) == len(gaps):
        raise ValueError(f"Every row lacks a value, {detail} Leave columns out with --exclude.")
    if not drop:
        raise ValueError(
            f"Values are missing in {share}, {detail} Give --drop-incomplete to leave those rows "
            "out, or --exclude to leave a column out."
        )
    return f"Dropped {share} for missing values, {detail}"
