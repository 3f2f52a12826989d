"""Markdown tables."""

import re
from collections.abc import Iterable, Sequence


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table in which no entry can end its cell, or start a tag or a link."""

    def line(entries: Sequence[object]) -> str:
        texts = (
            re.sub(r"[\\|<`]|(?<=\])\(", r"\\\g<0>", " ".join(str(e).split())) for e in entries
        )
        return f"| {' | '.join(texts)} |"

    return "\n".join([line(header), "|" + "---|" * len(header), *map(line, rows)])
