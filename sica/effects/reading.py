"""The table and the clusters for `effect`, from any input that `fit` takes."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Ints
from ..core.names import counted, listing, with_suggestions
from ..tables.categories import as_category
from ..tables.frames import Table, as_table, labels_in
from ..tables.sources import source_of

SERIES = (
    "The rows are a series in time, where earlier rows are hidden common causes, so the interval "
    "would mislead. Use sica.LaggedLiNGAM and its what_if (sica fit --lags auto)."
)


def read(X: Any, named: list[str], no_others: bool, groups: Any) -> tuple[Table, Ints | None]:
    """A table with the `named` columns, and perhaps `no_others`; and each row's cluster."""
    source = source_of(X, series=False)
    if source.environments is not None:
        raise ValueError(
            "effect takes one table. Join yours, with a column that says which each row came from."
        )
    if isinstance(X, Table) and X.steps is not None:
        raise ValueError(SERIES)
    if isinstance(X, Table):
        X = _with_categories(X)
    names = X.names if isinstance(X, Table) else source.names
    if unknown := [name for name in named if name not in names]:
        if why := source.left_out.get(unknown[0]):
            raise ValueError(f"{unknown[0]!r} was left out when the table was read ({why}).")
        raise ValueError(
            f"Unknown columns: {with_suggestions(unknown, names)}. "
            f"The columns are {listing(names)}."
        )

    labels = labels_in(source, "groups", groups)
    if labels is not None and (labels.codes < 0).any():
        missing = counted(int(np.sum(labels.codes < 0)), "row")
        raise ValueError(f"Found no group for {missing}. Give every row one, or drop those rows.")
    is_cluster = {groups} if isinstance(groups, str) else set()
    wanted = [name for name in names if name in named or not (no_others or name in is_cluster)]
    table = as_table(X, wanted) if source.named else only(as_table(X), wanted)
    for name in [name for name in named if name not in table.names]:
        table = _joined(table, _alone(X, name))
    table = replace(table, left_out=table.left_out | dict.fromkeys(is_cluster, "groups"))
    return table, None if labels is None else labels.codes


def only(table: Table, names: list[str]) -> Table:
    """The table of these columns."""
    return replace(
        table,
        names=names,
        values=table.values[:, [table.names.index(name) for name in names]],
        named=True,
        levels={name: words for name, words in table.levels.items() if name in names},
        categorical=tuple(name for name in table.categorical if name in names),
    )


def _alone(X: Any, name: str) -> Table:
    """A column that was left out as the repeat of another, unless it is text of many levels."""
    try:
        return as_table(X, [name])
    except ValueError:
        raise ValueError(
            f"{name!r} is text of too many levels for a category. Merge its levels, or give it as "
            "groups if it names clusters of rows."
        ) from None


def _with_categories(table: Table) -> Table:
    """The table with the text categories that `read_table` sets aside by default."""
    for name, labels in table.spare.items():
        is_text = table.left_out.get(name) == "text"
        if is_text and (column := as_category(name, labels)):
            categorical = (name,) * column.categorical
            alone = Table([name], column.values[:, None], categorical=categorical)
            table = _joined(table, replace(alone, levels={name: column.levels}))
    return table


def _joined(table: Table, more: Table) -> Table:
    return replace(
        table,
        names=table.names + more.names,
        values=np.hstack([table.values, more.values]),
        levels=table.levels | more.levels,
        categorical=table.categorical + more.categorical,
        left_out={name: why for name, why in table.left_out.items() if name not in more.names},
    )
