"""The one way in: names and numbers from an array, a frame of any library, or a file's table."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from ..core.names import listed_columns, listing, with_suggestions
from .categories import as_category, repeats
from .coding import Cells, Coded, code, coded_table, gaps_note, left_out_notes, recode
from .files.numbers import is_missing, is_word
from .labels import crossed, is_gap, label, labels_of, spelling_note, with_environments
from .sources import Source, source_of
from .table import Labels, Table, default_names
from .timeline import Clock, as_series

__all__ = ["Labels", "Table", "as_table", "default_names"]

Levels = Mapping[str, Sequence[str]]

_LABELS = ("environments", "groups", "--environment", "--group")


def as_table(
    X: Any,
    columns: Sequence[str] | None = None,
    *,
    levels: Levels | None = None,
    environments: Any = None,
    groups: Any = None,
    series: bool = False,
    categories: bool = True,
) -> Table:
    """Take the names and numbers of `X`, or raise a ValueError that names the columns at fault.

    `X` is a table, or a list or dict of tables, each of which is an environment. If `X` has names,
    `columns` picks some and their order, and the others may hold anything. `levels` holds the words
    that a fitted model's codes stand for, so that new rows get the same codes. Text of few
    levels is taken as `categories`, and other text is left out.

    `environments` and `groups` are a label for each row, or the name of a column, which then leaves
    the table. With `series`, the rows are sorted by group and time, with a border wherever time
    skips and between groups. A Table with `steps` is a series already.
    """
    given = {"environments": environments, "groups": groups}
    if isinstance(X, Table):
        X = _with_spare(X, levels or {})
        # Such a column has left the table already.
        given = {
            key: None if isinstance(value, str) and _has_taken(X, key, value) else value
            for key, value in given.items()
        }
        series = X.steps is None if series else False
        if columns is None and levels is None and not series and _are_none(given):
            return X
    taken = {str(value): key for key, value in given.items() if isinstance(value, str | Integral)}
    source = source_of(X, series, None if columns is None else [*columns, *taken])
    sites, subjects = (labels_in(source, key, value) for key, value in given.items())
    members = source.groups if subjects is None else subjects.codes
    notes = [note for each in (sites, subjects) if each for note in spelling_note(each.names)]
    clocks: list[Clock] = []
    if series and source.parts:
        members = crossed(source.parts.codes, members)
    timed = source.rows and (source.named or source.index is not None)
    if series and timed and not isinstance(X, Table):
        from .clocks import frame_clocks

        clocks, indexed = frame_clocks(source, taken)
        members = crossed(members, indexed) if subjects is None else members
        times = [name for clock in clocks for name in clock.columns if name not in (columns or ())]
        taken |= dict.fromkeys(times, "dates or times")
        if times and columns is None:
            notes.append(f"Left out (dates or times): {listing(dict.fromkeys(times))}.")
    if series and not clocks and "dates or times" in source.left_out.values():
        notes.append("The table was read without its time. Pass series=True to read_table.")

    chosen = _chosen(source, columns, taken)
    if isinstance(X, Table):
        table = _from_table(X, source, chosen, levels)
    else:
        table = _from_source(source, chosen, levels, series, categories)
    table = replace(
        table,
        notes=table.notes + notes,
        named=source.named,
        left_out=source.left_out | table.left_out | taken,
        groups=members,
        spare={
            name: labels for name, labels in source.spare.items() if name not in (*taken, *chosen)
        },
    )
    table = with_environments(table, sites or source.environments)
    if table.steps is not None and subjects is not None:
        return replace(as_series(table, [Clock([], table.steps, table.dates)]), notes=table.notes)
    return as_series(table, clocks) if series else table


def _with_spare(table: Table, levels: Levels) -> Table:
    """The table with those of a model's coded columns that its reader had set aside."""
    wanted = [name for name in levels if name in table.spare]
    if not wanted:
        return table
    columns = dict(zip(table.names, table.values.T, strict=True))
    border = np.isnan(table.values).all(axis=1) & (table.steps is not None)
    for name in wanted:
        codes = recode(name, Cells(table.spare[name].cells), levels[name]).values
        columns[name] = np.where(border, np.nan, codes)
    return replace(
        table,
        names=list(columns),
        values=np.column_stack(list(columns.values())),
        levels=table.levels | {name: tuple(levels[name]) for name in wanted},
        left_out={name: why for name, why in table.left_out.items() if name not in wanted},
    )


def _are_none(given: dict[str, Any]) -> bool:
    return all(value is None for value in given.values())


def _has_taken(table: Table, key: str, name: str) -> bool:
    reason = table.left_out.get(name)
    return reason == key or (reason in _LABELS and getattr(table, key) is not None)


def labels_in(source: Source, key: str, given: Any) -> Labels | None:
    """The labels that the argument `key` gives or names."""
    if given is None:
        return None
    if isinstance(given, str | Integral):
        name = str(given)
        if name in source.names:
            return labels_of(source.column(*source.positions([name])).values)
        if name in source.spare:
            return source.spare[name]
        if name in map(str, levels := list(getattr(source.index, "names", []))):
            level = list(map(str, levels)).index(name)
            return labels_of(source.index.get_level_values(level).tolist())
        option = f" For a file, pass {key[:-1]}={name!r} to read_table." * (name in source.left_out)
        raise ValueError(
            f"{key} names the unknown column {with_suggestions([name], source.names)}. "
            f"The columns are {listing(source.names)}.{option}"
        )
    if isinstance(given, Labels):
        given = given.cells
    for method in "to_pylist", "to_list":
        given = getattr(given, method)() if hasattr(type(given), method) else given
    if isinstance(given, list | tuple) and len(given) == source.rows:
        return labels_of(given)
    cells = np.asarray(given, dtype=None if isinstance(given, np.ndarray) else object)
    if cells.shape != (source.rows,):
        raise ValueError(
            f"{key} must hold one label for each of the {source.rows} rows, or name a column, and "
            f"has the shape {cells.shape}."
        )
    return labels_of(cells)


def _chosen(source: Source, columns: Sequence[str] | None, taken: dict[str, str]) -> dict[str, int]:
    """The table's names, each with its position in the source."""
    wanted = source.names if columns is None or not source.named else columns
    names = [name for name in wanted if name not in taken]
    positions = source.positions(names)
    if not source.named:
        fitting = columns is not None and len(columns) == len(names)
        names = list(columns or ()) if fitting else default_names(len(names)) if taken else names
    return dict(zip(names, positions, strict=True))


def _from_table(
    table: Table, source: Source, chosen: dict[str, int], levels: Levels | None
) -> Table:
    coded = {}
    for name, j in chosen.items():
        own = table.names[j]
        coded[name] = Coded(table.values[:, j], table.levels.get(own, ()), own in table.categorical)
        if levels and name in levels and tuple(levels[name]) != coded[name].levels:
            cells = source.column(j)
            unordered = len(cells.order or ()) < 3
            coded[name] = recode(
                name, replace(cells, order=None) if unordered else cells, levels[name]
            )
    new = coded_table(coded, source.rows)
    return replace(
        table, names=new.names, values=new.values, levels=new.levels, categorical=new.categorical
    )


def _from_source(
    source: Source, chosen: dict[str, int], levels: Levels | None, series: bool, categories: bool
) -> Table:
    names, positions = list(chosen), list(chosen.values())
    if source.numbers is not None and not chosen.keys() & (levels or {}).keys():
        whole = positions == list(range(len(source.names)))
        table = Table(names, source.numbers if whole else source.numbers[:, positions])
    else:
        coded, left_out = _coded(source, chosen, levels, series, categories)
        table = coded_table(coded, source.rows)
        table = replace(table, notes=left_out_notes(left_out) + table.notes, left_out=left_out)
        names = table.names
    values = table.values
    if not values.size:
        raise ValueError(f"The table is empty: it has {len(values)} rows and {len(names)} columns.")
    if np.isfinite(values).all():
        return table
    if (infinite := np.isinf(values)).any():
        where = listed_columns([names[j] for j in np.flatnonzero(infinite.any(axis=0))])
        raise ValueError(
            f"Found infinity in {where}, the first at position {infinite.any(axis=1).argmax()}."
            " Correct those cells, or set them to NaN to mark them as missing."
        )
    return replace(table, notes=table.notes + gaps_note(names, np.isnan(values)))


def _coded(
    source: Source, chosen: dict[str, int], levels: Levels | None, series: bool, categories: bool
) -> tuple[dict[str, Coded], dict[str, str]]:
    """The columns as numbers, and the reason why each other is left out."""
    coded, refused, text, found = {}, [], {}, []
    for name, j in chosen.items():
        cells = source.column(j)
        if levels and name in levels:
            coded[name] = recode(name, cells, levels[name])
            continue
        # What the model took for numbers stays numbers, though it now comes as a category.
        column = None if levels is None else code(name, replace(cells, unordered=False))
        if column := column or code(name, cells):
            coded[name] = column
            continue
        if levels is not None and _is_text(cells):  # pandas leaves it so for a gap such as "-"
            with suppress(ValueError):
                typed = [np.nan if is_missing(label(cell)) else cell for cell in cells.values]
                coded[name] = Coded(np.array(typed, dtype=float))
                continue
        if levels is None and source.named and _is_text(cells):
            labels = labels_of(cells.values)
            column = as_category(name, labels)
            if column and (categories or len(column.levels) == 1):
                coded[name] = column
                found += [name] * (len(column.levels) > 1)
                continue
            if 2 * sum(map(is_word, labels.names)) > len(labels.names) or column:
                text[name] = "text"
                continue
        if not source.named and any(isinstance(cell, dict) for cell in cells.values):
            np.array(cells.values, dtype=float)  # scikit-learn's convention is NumPy's TypeError
        refused.append(name)
    if refused := refused or ([] if coded else list(text)):
        raise ValueError(
            f"Found text or dates in {listed_columns(refused)}, or other cells that are not real "
            "numbers. Convert numbers with pandas.to_numeric and a category with "
            'astype("category"), name a column of sites or conditions with environments='
            f"{' and one of subjects with groups=' * series}, or leave those columns out."
        )
    twins = repeats({name: column.values for name, column in coded.items()}, found)
    return {name: coded[name] for name in coded if name not in twins}, text | twins


def _is_text(cells: Cells) -> bool:
    return all(isinstance(cell, str) or is_gap(cell) for cell in cells.values)
