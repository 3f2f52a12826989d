"""From a file's cells to its table, with notes on what was done to them."""

from collections import defaultdict

import numpy as np

from ...core.arrays import Floats, Mask
from ...core.names import MOST_NAMED, counted, listing, tidy
from ..coding import MOST_GAPS, coding_note, gaps_by_column, gaps_note, mostly_gaps
from ..files.grid import Grid
from ..files.layout import NOT_ROWS
from ..files.options import Fixable, ReadOptions
from ..files.rows import SUMMARY_LABEL
from ..frames import Table
from . import timeline
from .choice import check_choice, choose, group_column
from .columns import Column, coded, read_columns
from .roles import DATES, reasons_to_leave_out

_MOST_CELLS_NAMED = 5


def assemble(grid: Grid, options: ReadOptions) -> Table:
    columns = read_columns(grid, [tidy(name) for name in grid.names], options)
    _check_not_covariances(columns)
    examples = [_cell(grid, c.words[0], c) if c.words.size else "" for c in columns]
    reasons = reasons_to_leave_out(columns, examples)
    if not options.drop_incomplete:
        reasons |= _mostly_missing([c for c in columns if c.position not in reasons], grid)
    group = group_column(columns, options.group)
    labels = None if group is None else timeline.labels_of(group, grid)
    if options.series:
        rest = [c for c in columns if c.position not in reasons and c is not group]
        one = np.zeros(len(grid.lines), dtype=int)
        reasons |= timeline.restarting_counters(rest, one if labels is None else labels)
    chosen, left_out = choose(columns, reasons, options)
    chosen = [coded(column, grid) for column in chosen]
    notes = list(grid.notes)
    if unnamed := [column.name for column in chosen if not column.named]:
        cause = "no header" if not any(grid.names) else "columns without a name"
        notes.append(f"Found {cause}, so named columns by position: {listing(unnamed)}.")
    if not options.columns:
        notes += _left_out_notes(left_out)
    check_choice(chosen, notes)
    _check_cells(grid, chosen)
    if percent := [column.name for column in chosen if column.percent]:
        notes.append(f"Read per cents as fractions (5% is 0.05) in {listing(percent)}.")
    notes += coding_note({column.name: column.levels for column in chosen if column.levels})
    notes += _summary_rows(grid, columns)
    values, on_rows = _rows(grid, columns, chosen, options)
    table = Table([column.name for column in chosen], values, notes + on_rows, left_out=left_out)
    if not options.series:
        return table
    clocks = timeline.find_clocks(columns, reasons, grid)
    if clocks and group is None:
        others = [c for c in columns if reasons.get(c.position) != DATES and _may_label(c)]
        timeline.check_one_series(clocks[0], {c.name: timeline.labels_of(c, grid) for c in others})
    return timeline.as_series(table, clocks, labels)


def _may_label(column: Column) -> bool:
    return bool((column.numbers == np.floor(column.numbers)).all())


def _left_out_notes(left_out: dict[str, str]) -> list[str]:
    groups = defaultdict(list)
    for name, reason in left_out.items():
        groups[reason].append(name)
    return [f"Left out ({reason}): {listing(names)}." for reason, names in groups.items()]


def _check_not_covariances(columns: list[Column]) -> None:
    """A square table that is symmetric, or has only one triangle, relates columns to columns."""
    n = len(columns[0].values)
    numeric = [column.values for column in columns if column.numbers.size]
    if n < 2 or len(numeric) not in (n, n + 1):  # the rows may be numbered
        return
    matrix = np.array(numeric[-n:])
    mirrored = np.isclose(matrix, matrix.T, rtol=1e-3, atol=0) | np.isnan(matrix + matrix.T)
    if mirrored.all() and (matrix.diagonal() > 0).all():
        raise ValueError(NOT_ROWS)


def _rows(
    grid: Grid, columns: list[Column], chosen: list[Column], options: ReadOptions
) -> tuple[Floats, list[str]]:
    """The values, (N, d), and the notes on totals and gaps."""
    values, notes = np.array([column.values for column in chosen]).T, []
    values += 0.0  # -0.0 is 0
    if _ends_in_totals(values):
        notes.append(f"Skipped {grid.unit} {grid.lines[-1]}, which holds the columns' totals.")
        values = values[:-1]
    gaps = np.isnan(values)
    if grid.lengths is not None:
        # Any field of a short row may be the lost one, so none of its numbers can be trusted.
        numeric = [c for c in columns if c.numbers.size > c.words.size]
        short = grid.lengths[: len(gaps)] <= max(c.position for c in (*chosen, *numeric))
        gaps[short, -1] = True
        if short.any() and not options.drop_incomplete:
            raise Fixable(
                f"Short lines leave {_gaps(grid, chosen, gaps & short[:, None])}. Mend those "
                "lines, or give --drop-incomplete to leave out every row that lacks a value.",
                drop_incomplete=True,
            )
    names, incomplete = [column.name for column in chosen], gaps.any(axis=1)
    if not (options.drop_incomplete and incomplete.any()):
        return values, notes + gaps_note(names, gaps)
    detail = f"{_gaps(grid, chosen, gaps)}. Missing by column: {gaps_by_column(names, gaps)}."
    if incomplete.all():
        raise ValueError(f"Found {detail} Leave columns out with --exclude.")
    notes.append(f"Dropped {detail}")
    values[incomplete] = np.nan
    return values if options.series else values[~incomplete], notes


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


def _check_cells(grid: Grid, chosen: list[Column]) -> None:
    for column in chosen:
        if column.doubt is not None:
            cell = _cell(grid, column.doubt, column)
            raise Fixable(
                f"{cell!r} at {_place(grid, column.doubt, column)} may hold a decimal mark or a "
                "thousands separator. Say which mark is the decimal one: --decimal . or "
                "--decimal ,",
                decimal="," if grid.delimiter == ";" or "." in cell else ".",
            )
    faulty = [column for column in chosen if column.words.size]
    if not faulty:
        return
    places, missing, exclude = [], [], []
    for column in faulty:
        cells = grid.cells[column.position].iloc[column.words].astype(str).str.strip()
        firsts = column.words[~cells.duplicated().to_numpy()]
        shown = firsts[: max(1, _MOST_CELLS_NAMED // len(faulty))]
        places += [
            f"{_cell(grid, row, column)[:40]!r} at {_place(grid, row, column)}" for row in shown
        ]
        if len(firsts) > _MOST_CELLS_NAMED:
            exclude.append(column.name)
        else:
            missing += [(column.name, _cell(grid, row, column)) for row in firsts]
    codes = [
        f"{name}={word}" if len(faulty) <= _MOST_CELLS_NAMED else word for name, word in missing
    ]
    rest = sum(len(column.words) for column in faulty) - len(places[:MOST_NAMED])
    raise Fixable(
        f"Not a number like the rest of its column: {'; '.join(places[:MOST_NAMED])}"
        f"{f'; and {rest:,} more' if rest else ''}. Correct the cell, name it as a missing value "
        "with --missing, or leave the column out with --exclude.",
        missing=codes,
        exclude=exclude,
    )


def _gaps(grid: Grid, chosen: list[Column], gaps: Mask) -> str:
    """How many rows have gaps, and where the first is."""
    rows = np.flatnonzero(gaps.any(axis=1))
    first = _place(grid, rows[0], chosen[int(gaps[rows[0]].argmax())])
    if grid.lengths is not None and grid.lengths[rows[0]] < len(grid.names):
        first += f" (the line has only {grid.lengths[rows[0]]} of {len(grid.names)} fields)"
    return f"{len(rows):,} of {counted(len(gaps), 'row')} with missing values, the first at {first}"
