"""Column names: tidied on the way in, kept as text on the way out, and suggested when mistyped."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

MOST_NAMED = 12

_INVISIBLE = re.compile("[\x00-\x1f\x7f-\x9f\u200b\u202a-\u202e\u2060\ufeff\ufffe\uffff]")
# Some spreadsheets split a CSV file at semicolons, so a formula may also start after one.
_RISKY = "(?= *[-=+@'\"\uff0b\uff0d\uff1d\uff20])"


def tidy(name: str) -> str:
    """One spelling for names that look alike: single spaces, composed accents, no controls."""
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", " ".join(name.split()))).strip()


def protect(name: str) -> str:
    """Put an apostrophe wherever a spreadsheet would start a formula."""
    return re.sub(f"(^|;){_RISKY}", r"\1'", name)


def unprotect(cell: str) -> str:
    """Undo `protect`."""
    return re.sub(f"(^|;)'{_RISKY}", r"\1", cell)


def listing(items: Iterable[object]) -> str:
    """The first few items, names quoted, and a count of the rest."""
    shown = [repr(item) for item in items]
    more = f" and {len(shown) - MOST_NAMED} more" if len(shown) > MOST_NAMED else ""
    return ", ".join(shown[:MOST_NAMED]) + more


def listed_columns(names: Iterable[str]) -> str:
    names = list(names)
    return ("column " if len(names) == 1 else "columns ") + listing(names)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` may be a slip for."""
    folded = {each.casefold(): each for each in known}
    return next((folded[near] for near in get_close_matches(name.casefold(), folded, n=1)), None)


def with_suggestions(unknown: Sequence[str], known: Sequence[str]) -> str:
    """List all unknown names, the first few with the known name that each most resembles."""
    parts = [repr(name) for name in unknown]
    for i, name in enumerate(unknown[:MOST_NAMED]):
        if near := nearest(name, known):
            parts[i] += f" (did you mean {near!r}?)"
    return ", ".join(parts)
