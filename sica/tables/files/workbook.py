"""Read one sheet of an Excel workbook into a `Grid`.

The cells keep the types that the workbook stores, and a formula gives its saved value. They are
seen as text only to find the table among titles and footers, as in a text file.

Empty rows are dropped on loading. So `lines` keeps the number, from 1, that each remaining row has
in the sheet, and messages quote that number.
"""

import io
import re
import warnings
import zipfile
import zlib
from typing import Any

import numpy as np
import openpyxl
import pandas as pd
from openpyxl.utils import column_index_from_string

from ...core.arrays import Ints
from ...core.names import listing, with_suggestions
from .grid import Grid
from .layout import NoTable, find_layout
from .limits import MOST_UNPACKED_XLSX_BYTES, check_bytes, check_shape
from .numbers import any_number
from .options import Fixable, ReadOptions
from .rows import filled_width, is_interruption, skip_note

_SAMPLE = 100  # rows that decide whether a sheet holds a table
_EXACT_BELOW = 1e15  # Excel keeps 15 digits, so a longer whole number would show false ones
_UNIT = "row"  # what messages call a place in a sheet, where a text file has a "line"

_Rows = list[tuple[Any, ...]]
# A merged cell's column from 0, and the numbers of its first and last rows.
_Merges = list[tuple[int, int, int]]
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})["']""")


def _text(cell: Any) -> str:
    """Write a cell as a text file would have it: 3.0 as 3, and a date without its midnight."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < _EXACT_BELOW:
        return str(int(cell))
    return "" if cell is None else str(cell).removesuffix(" 00:00:00")


def read_workbook(data: bytes, options: ReadOptions) -> Grid:
    """Read the sheet that `options` name, or else the one visible sheet that holds a table."""
    rows, lines, merges, notes = _load(data, options.sheet)
    width = max(map(len, rows), default=0)

    def row_at(i: int) -> list[str]:
        return [_text(cell) for cell in rows[i]] + [""] * (width - len(rows[i]))

    # A CSV file that was opened with the wrong delimiter has each row in one cell. The last row is
    # the one tested, since the first may be a title.
    if width == 1 and any(mark in _text(rows[-1][0]) for mark in ",;\t"):
        raise ValueError(
            "Each row is packed into one cell. Use the CSV file that the workbook was made from, "
            "or split the cells with Text to Columns."
        )
    try:
        layout = find_layout(row_at, lines, options.header_line, _UNIT)
    except NoTable:
        raise ValueError(
            "Found no table in the sheet. It needs one column for each variable and one row for "
            "each observation. If the table is on another sheet, name that with --sheet."
        ) from None
    header = None if layout.header is None else row_at(layout.header)
    body = range(layout.start, layout.stop)
    # An interruption is a comment, or a repeat of the header, among the data.
    # A row with a decimal number is data, which saves turning most rows into text.
    skipped = [
        i
        for i in body
        if not any(isinstance(cell, float) for cell in rows[i])
        and is_interruption(row_at(i), header, width)
    ]
    notes += layout.notes + skip_note(row_at, skipped, lines, unit=_UNIT, where="among")
    kept = sorted(set(body) - set(skipped))
    cells = pd.DataFrame([rows[i] for i in kept], dtype=object).reindex(columns=range(width))
    kept_lines = np.array(lines)[kept]
    cells = _filled_down(cells, kept_lines, merges)
    return Grid(cells, header or [""] * width, kept_lines, notes, _UNIT)


def _filled_down(cells: pd.DataFrame, lines: Ints, merges: _Merges) -> pd.DataFrame:
    """Copy each merged cell to all its rows, since only the first stores it.

    `lines` are the sheet's numbers for the rows of `cells`. A merge across columns fills only its
    leftmost column, and the others stay empty.
    """
    values = cells.to_numpy(object, copy=True)
    for column, first, last in merges:
        start, stop = np.searchsorted(lines, [first, last + 1])
        if start < stop and lines[start] == first and column < values.shape[1]:
            values[start:stop, column] = values[start, column]
    return pd.DataFrame(values, dtype=object)


def _merges(sheet: Any) -> _Merges:
    """Find the merged cells in the sheet's XML. openpyxl lists them only if it loads it whole."""
    with sheet._get_source() as source:
        found = _MERGE.findall(source.read())
    return [
        (column_index_from_string(letters.decode()) - 1, int(first), int(last))
        for letters, first, last in found
    ]


def _load(data: bytes, sheet: str | None) -> tuple[_Rows, list[int], _Merges, list[str]]:
    """Open the workbook. Return the chosen sheet's rows, their numbers, its merges and any note."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile:
        raise ValueError("The workbook is damaged or incomplete. Save it again.") from None
    if not any(member.filename == "xl/workbook.xml" for member in members):
        raise ValueError("The file is not an xlsx workbook. Unpack it, or save it as xlsx or CSV.")
    size = sum(member.file_size for member in members)
    check_bytes(size, MOST_UNPACKED_XLSX_BYTES, "Save the sheet as CSV, which is read faster.")
    # openpyxl warns about styles and extensions that have no bearing on the values.
    with warnings.catch_warnings(action="ignore"):
        try:
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        except Exception as error:  # openpyxl passes on whatever its parsers raise
            raise ValueError(f"The workbook is damaged ({error}). Save it again.") from None
        chosen = _choose(book.worksheets, sheet)
        rows, lines = _rows(chosen)
    notes = [f"Read the sheet {chosen.title!r}."] if len(book.worksheets) > 1 else []
    return rows, lines, _merges(chosen), notes


def _choose(sheets: list[Any], wanted: str | None) -> Any:
    """Return the sheet that is `wanted`, or the only one with a table, or else the first.

    Several tables raise a `Fixable`, an error that carries an option which gets round it. The
    reader goes on with that option to find any further faults, and then refuses the file.
    """
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        if wanted not in titles:
            raise ValueError(
                f"No sheet {with_suggestions([wanted], titles)}. The sheets are {listing(titles)}."
            )
        return sheets[titles.index(wanted)]
    if not sheets:
        raise ValueError("The workbook has no sheet of cells.")
    tables = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _has_table(sheet)]
    if len(tables) > 1:
        raise Fixable(
            f"Several sheets hold tables: {listing(sheet.title for sheet in tables)}. "
            "Choose one with --sheet.",
            sheet=tables[0].title,
        )
    return (tables or sheets)[0]


def _has_table(sheet: Any) -> bool:
    """Whether at least two of the sheet's first rows hold two or more numbers each.

    A sheet of words alone does not count. It is read if it is named, or if it is the first and no
    sheet has a table of numbers.
    """
    rows, _ = _rows(sheet, most=_SAMPLE)
    counts = (sum(any_number(_text(cell)) is not None for cell in row) for row in rows)
    return sum(count > 1 for count in counts) > 1


def _rows(sheet: Any, most: int | None = None) -> tuple[_Rows, list[int]]:
    """Return at `most` so many non-empty rows, without trailing empty cells, and their numbers."""
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut the table short
    rows: _Rows = []
    lines = []
    width = 0
    try:
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            if len(row) and (row[-1] is None or isinstance(row[-1], str)):
                row = row[: filled_width([_text(cell) for cell in row])]
            if row:
                rows.append(tuple(row))
                lines.append(number)
                width = max(width, len(row))
                check_shape(len(rows) - 1, width)  # one row is allowed for the header
            if len(rows) == most:
                break
    except (SyntaxError, LookupError, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(f"The workbook is damaged ({error}). Save it again.") from None
    return rows, lines
