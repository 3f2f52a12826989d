"""Words as numbers and cells as gaps: the rules and notes that files and frames share."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ..core.arrays import Mask
from ..core.names import counted

# With more gaps than this, a column's edges would rest on filled-in cells, not on measured ones.
MOST_GAPS = 0.7

_MOST_NAMED = 5
_HIGH = frozenset(("+", "high", "ja", "on", "oui", "present", "positive", "t", "true", "y", "yes"))


def two_levels(words: Collection[str]) -> list[str] | None:
    """The words for 0 and for 1, if there are just two: "yes" is 1, and otherwise the later one."""
    if len(words) != 2 or len({word.strip().casefold() for word in words}) != 2:
        return None
    return sorted(words, key=lambda word: (word.strip().casefold() in _HIGH, word.casefold()))


def coding_note(coded: Mapping[str, Sequence[Any]]) -> list[str]:
    """The note, if one is due, on columns whose levels were numbered from 0."""
    alike = defaultdict(list)
    for name, levels in coded.items():
        alike[", ".join(f"{level} = {i}" for i, level in enumerate(levels))].append(name)
    parts = [f"{', '.join(map(repr, names))} ({codes})" for codes, names in alike.items()]
    return [f"Coded as numbers: {'; '.join(parts)}."] if parts else []


def gaps_by_column(names: Sequence[str], gaps: Mask) -> str:
    """The columns with the most gaps, each with its count."""
    counts = gaps.sum(axis=0)
    worst = [j for j in np.argsort(-counts, kind="stable") if counts[j]]
    text = ", ".join(f"{names[j]!r} {counts[j]:,}" for j in worst[:_MOST_NAMED])
    rest = len(worst) - _MOST_NAMED
    return f"{text} and {counted(rest, 'more column')}" if rest > 0 else text


def gaps_note(names: Sequence[str], gaps: Mask) -> list[str]:
    """The note, if one is due, on missing cells, (N, d)."""
    if not gaps.any():
        return []
    return [
        f"Found {counted(int(gaps.sum()), 'missing cell')} in {gaps.any(axis=1).sum():,} of "
        f"{counted(len(gaps), 'row')}. Missing by column: {gaps_by_column(names, gaps)}."
    ]


def mostly_gaps(gaps: Mask) -> Mask:
    """Which columns lack too many cells. A row with no value at all counts against none."""
    empty = gaps.all(axis=1).sum()
    return (gaps.sum(axis=0) - empty > MOST_GAPS * (len(gaps) - empty) + 1e-9) | gaps.all(axis=0)
