"""Which family each column gets: by its values, or by the user's choice."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.names import listing, with_suggestions
from ..tables.table import Table
from . import FAMILIES, Category, Family, Measured, Ordered

# These need no note, since their values leave no doubt.
_PLAIN: tuple[type[Family], ...] = (Ordered, Measured)


def check_families(families: Any) -> None:
    if isinstance(families, str) and families in ("auto", "none"):
        return
    if not isinstance(families, Mapping):
        raise ValueError(
            "families must be 'auto', 'none' or a dict such as {'visits': 'count'}, "
            f"not {families!r}."
        )
    for name, kind in families.items():
        if not (isinstance(kind, str) and kind in FAMILIES):
            raise ValueError(f"families gives {name!r} {kind!r}. Choose from {listing(FAMILIES)}.")


def choose_families(
    table: Table, names: list[str], families: str | Mapping[str, str]
) -> tuple[dict[str, str], list[str]]:
    """Among the columns `names`, the kinds that the user gave or that are not plain; any note."""
    given = {} if isinstance(families, str) else {str(k): v for k, v in families.items()}
    if unknown := [name for name in given if name not in table.names]:
        raise ValueError(
            f"families names unknown columns: {with_suggestions(unknown, table.names)}."
        )
    if categories := [name for name in given if name in table.categorical]:
        raise ValueError(
            f"families names {listing(categories)}, which is a category without order."
        )

    found: dict[str, str] = {}
    for name in names if families != "none" else ():
        if name not in given and name not in table.categorical:
            values = _where_it_varies(table, table.names.index(name))
            family = next(each for each in FAMILIES.values() if each.suits(values))
            if family not in _PLAIN:
                found[name] = family.kind
    parts = [
        f"{listing(name for name in found if found[name] == kind)} as {FAMILIES[kind].described}"
        for kind in dict.fromkeys(found.values())
    ]
    note = (
        f"Modelled {'; '.join(parts)}. To change that, give --families COLUMN=measured "
        "(families= in Python)."
    )
    return found | given, [note] if parts else []


def _where_it_varies(table: Table, j: int) -> Floats:
    """The column's values, but not from an environment that holds it constant: that is no pile."""
    values = np.ascontiguousarray(table.values[:, j])
    known = ~np.isnan(values)
    if table.environments is not None:
        for code in np.unique(table.environments.codes):
            rows = known & (table.environments.codes == code)
            if rows.any() and not np.ptp(values[rows]):
                known &= ~rows
    return values if known.all() else values[known]


def plain_family(values: Floats) -> type[Family]:
    return next(family for family in _PLAIN if family.suits(values))


def family_of(table: Table, name: str, values: Floats) -> type[Family]:
    """The family of the table's column with these `values`, none of them missing."""
    if name in table.categorical:
        return Category
    if name not in table.families:
        return plain_family(values)
    family = FAMILIES[table.families[name]]
    if not family.allows(values):
        raise ValueError(
            f"{name!r} has the family {family.kind}, which needs {family.needs}. Correct its "
            f"values, or fit with --families {name}=measured (families= in Python)."
        )
    return family
