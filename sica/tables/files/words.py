"""Tables without a column of numbers, whose data are told from titles by cells that recur."""

from collections import Counter

from .numbers import is_missing, is_word
from .rows import RowAt, filled, spread


def find_words(row_at: RowAt, top: int, count: int) -> tuple[int, int, int] | None:
    """The width, start and stop of a table of words from row `top` on, or None if it is none."""
    rows = [row_at(i) for i in spread(top, count, 200)]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    full = [row for row in rows if len(row) == width]
    if width < 2 or 2 * len(full) <= len(rows):
        return None
    columns = [[c.strip() for c in cells if not is_missing(c)] for cells in zip(*full, strict=True)]
    if any(map(_holds_numbers, columns)):
        return None
    counts = [Counter(cells) for cells in columns]

    def is_data(row: list[str]) -> bool:
        cells = zip(row, counts, strict=False)
        return len(row) == width and any(seen[cell.strip()] > 2 for cell, seen in cells)

    def is_remark(row: list[str]) -> bool:
        return filled(row) == 1 and not is_data(row)

    start = next((i for i in range(top, count) if is_data(row_at(i))), None)
    if start is None:
        return None
    stop = count
    while is_remark(row_at(stop - 1)):
        stop -= 1
    return width, start, stop


def _holds_numbers(cells: list[str]) -> bool:
    """Titles and stray words are rare or all different; a level such as `3+` recurs."""
    words = [cell for cell in cells if is_word(cell)]
    recurring = len(words) - len(set(words))
    return len(cells) - len(words) > 1 and (10 * recurring < len(cells) or len(set(cells)) > 40)
