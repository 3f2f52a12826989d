"""What changed between environments, as values, as names and as a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

HELD_VARIANCE = 0.01  # what a constant counts as in a divergence, against the usual variance
REMAINDER = "(remainder)"


@dataclass(frozen=True)
class Change:
    """How the equation of a `column` differs in one `environment` from that in those which agree.

    `kinds` lists level, spread, weights, cut or constant. The column lies `shift` higher there than
    the shared equation says, and its noise is `scale` times as large. `size` is the
    Kullback-Leibler divergence between the two equations, in nats a row. With two periods, the
    change adds its `contributions` to the means of the table's columns.
    """

    column: int
    environment: str
    kinds: tuple[str, ...]
    shift: float
    scale: float
    size: float
    contributions: tuple[float, ...] = ()


def _ranked(changes: Sequence[Change], labels: Sequence[str]) -> list[Change]:
    place = {label: i for i, label in enumerate(labels)}
    return sorted(changes, key=lambda each: (place.get(each.environment, 0), -each.size))


def targets_of(
    changes: Sequence[Change], names: Sequence[str], labels: Sequence[str]
) -> dict[str, list[str]]:
    targets: dict[str, list[str]] = {label: [] for label in labels}
    for change in _ranked(changes, labels):
        targets[change.environment].append(names[change.column])
    return targets


def change_table(
    changes: Sequence[Change], names: Sequence[str], labels: Sequence[str]
) -> "pd.DataFrame":
    import pandas as pd

    rows = [
        (c.environment, names[c.column], " and ".join(c.kinds), c.shift, c.scale, c.size)
        for c in _ranked(changes, labels)
    ]
    kinds: dict[str, type] = dict.fromkeys(("environment", "column", "kind"), str)
    kinds |= dict.fromkeys(("shift", "spread", "size"), float)
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)


def share_table(
    changes: Sequence[Change],
    names: Sequence[str],
    labels: Sequence[str],
    outcome: int,
    difference: float,
) -> "pd.DataFrame":
    """The `change_table` of two periods, with each change's part of the `difference` between the
    outcome's means, and a last row for the rest.
    """
    ranked = _ranked(changes, labels)
    parts = [each.contributions[outcome] if each.contributions else 0.0 for each in ranked]
    unknown = float("nan")
    remainder = Change(len(names), labels[-1], ("unexplained",), unknown, unknown, -float("inf"))
    table = change_table([*ranked, remainder], [*names, REMAINDER], labels)
    table.loc[len(ranked), "size"] = unknown
    table["contribution"] = [*parts, difference - sum(parts)]
    table["share"] = table["contribution"] / (difference or unknown)
    return table
