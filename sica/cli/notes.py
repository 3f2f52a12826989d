"""The notes on how a table was read, in one short line."""

import re
from collections.abc import Iterable

from ..report.sentences import sentences
from ..tables.frames import Table
from ..tables.preparation import Reading

_MOST_NAMED = 4
# The notes that are put more briefly here, and that on families, which changes no value.
_REPLACED = re.compile(r"Left out \(|Treated as missing|Modelled ")


def brief_notes(notes: list[str], table: Table, reading: Reading) -> str:
    """The columns that were dropped or changed, and the first sentence of every other note."""
    lists: dict[str, Iterable[str]] = {
        "Left out": table.left_out,
        "Outliers set aside in": reading.outliers,
    }
    parts = [f"{title}: {_some(list(names))}." for title, names in lists.items() if names]
    parts += [sentences(note)[0] for note in notes if not _REPLACED.match(note)]
    return " ".join(parts)


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else ""
    return ", ".join(names[:_MOST_NAMED]) + more
