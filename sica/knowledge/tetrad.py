"""Tetrad's knowledge format, as the keys of a knowledge file of ours."""

import re
from itertools import permutations, product
from typing import Any

_SECTIONS = ("addtemporal", "forbiddirect", "requiredirect", "forbiddengroup", "requiredgroup")
_TIER = re.compile(r"(\d+)([*-]*)")


def _lines(text: str) -> list[tuple[int, list[str]]]:
    """Each line's number and words, without blank lines and comments."""
    numbered = enumerate((line.split() for line in text.splitlines()), 1)
    return [(i, words) for i, words in numbered if words and not words[0].startswith(("//", "#"))]


def is_tetrad(text: str) -> bool:
    lines = _lines(text)
    return bool(lines) and " ".join(lines[0][1]).casefold() in ("/knowledge", *_SECTIONS)


def parse_tetrad(text: str) -> dict[str, Any]:
    """A star after a tier's number forbids edges within it; a dash, edges past the next tier."""
    sections: dict[str, list[tuple[int, list[str]]]] = {name: [] for name in _SECTIONS}
    section = None
    for number, words in _lines(text):
        if (heading := " ".join(words).casefold()) in _SECTIONS:
            section = heading
        elif section is not None:
            sections[section].append((number, words))
        elif heading != "/knowledge":
            raise ValueError(f"Line {number} must be one of {', '.join(_SECTIONS)}.")
    tiers, forbidden = _tiers(sections["addtemporal"])
    forbidden += _edges(sections["forbiddirect"]) + _groups(sections["forbiddengroup"])
    required = _edges(sections["requiredirect"]) + _groups(sections["requiredgroup"])
    return {"tiers": tiers, "forbidden": forbidden, "required": required}


def _tiers(lines: list[tuple[int, list[str]]]) -> tuple[list[list[str]], list[tuple[str, ...]]]:
    members: dict[int, list[str]] = {}
    marks: dict[int, str] = {}
    for number, (label, *names) in lines:
        if not (match := _TIER.fullmatch(label)):
            raise ValueError(
                f"Line {number} must start with a tier's number, such as 1 or 2*, not {label!r}."
            )
        tier = int(match[1])
        members.setdefault(tier, []).extend(names)
        marks[tier] = marks.get(tier, "") + match[2]
    forbidden: list[tuple[str, ...]] = []
    for tier, names in members.items():
        if "*" in marks[tier]:
            forbidden += permutations(names, 2)
        if "-" in marks[tier]:
            forbidden += product(names, (n for t in members if t > tier + 1 for n in members[t]))
    return [members[tier] for tier in sorted(members)], forbidden


def _edges(lines: list[tuple[int, list[str]]]) -> list[tuple[str, ...]]:
    for number, words in lines:
        if len(words) != 2:
            raise ValueError(f"Line {number} must hold two names, a cause and then its effect.")
    return [tuple(words) for _, words in lines]


def _groups(lines: list[tuple[int, list[str]]]) -> list[tuple[str, ...]]:
    """Groups come as two lines: the causes, then the effects."""
    if len(lines) % 2:
        raise ValueError(f"Line {lines[-1][0]} lists causes, and needs a line of effects below it.")
    pairs = zip(lines[::2], lines[1::2], strict=True)
    return [(a, b) for (_, one), (_, other) in pairs for a, b in product(one, other) if a != b]
