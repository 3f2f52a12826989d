"""The page of `sica effect`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..effects import Effect
from ..tables.labels import label
from .curves import round_ticks
from .page import template_environment

_LABELS = {
    "effect": "The estimate",
    "unadjusted": "Unadjusted",
    "open": "With {} on the other side of the cause",
    "level": "Instead {}",
    "group": "In the group {}",
}
_MARGIN = 0.05  # of an axis, at each end
_TICKS = 5
# An imbalance below this many standard deviations is commonly taken as negligible, so the axis
# always reaches it.
_SMALL_IMBALANCE = 0.1


@dataclass(frozen=True)
class Axis:
    """Maps the values from `low` to `high` to places from 0 to 100."""

    low: float
    high: float

    @classmethod
    def around(cls, low: float, high: float) -> "Axis":
        margin = _MARGIN * (high - low or 1)
        return cls(low - margin, high + margin)

    def places(self, values: Any) -> Any:
        return (100 * (np.asarray(values) - self.low) / (self.high - self.low)).round(1).tolist()

    @property
    def ticks(self) -> list[tuple[float, str]]:
        values, labels = round_ticks(self.low, self.high, _TICKS)
        return list(zip(self.places(values), labels, strict=True))


class Line(NamedTuple):
    """One line of a chart, with its figures as `values`, and as `places` on the axis."""

    kind: str
    label: str
    values: list[float]
    places: list[float]


def render_effect(effect: Effect, title: str, notes: Sequence[str]) -> str:
    template = template_environment().get_template("effect.html.j2")
    return template.render(
        effect=effect,
        warnings=effect._further_warnings,
        unit="percentage points" if effect.is_chance else f"the units of {effect.outcome}",
        title=title,
        notes=notes,
        estimates=_estimates(effect),
        balance=_balance(effect._balance),
        overlap=_overlap(effect._overlap),
        arms=[label(each) for each in effect.values or () if effect._has_arms],
    )


def _estimates(effect: Effect) -> dict[str, Any]:
    """Each estimate with the two ends of its interval."""
    rows = effect.table.dropna()
    values = rows[["estimate", "low", "high"]].to_numpy() * (100 if effect.is_chance else 1)
    axis = Axis.around(min(values.min(), 0), max(values.max(), 0))
    lines = [
        Line(row.kind, _LABELS[row.kind].format(row.label), own.tolist(), axis.places(own))
        for row, own in zip(rows.itertuples(), values, strict=True)
    ]
    return {"lines": lines, "ticks": axis.ticks, "zero": axis.places(0)}


def _balance(balance: pd.DataFrame | None) -> dict[str, Any] | None:
    """Each adjusted column's imbalance, before and after."""
    if balance is None or balance.empty:
        return None
    values = balance[["before", "after"]].to_numpy().round(2)
    axis = Axis.around(0, max(values.max(), _SMALL_IMBALANCE))
    lines = [
        Line("balance", name, own.tolist(), axis.places(own))
        for name, own in zip(balance["column"], values, strict=True)
    ]
    return {"lines": lines, "ticks": axis.ticks, "zero": axis.places(0)}


def _overlap(overlap: pd.DataFrame | None) -> dict[str, Any] | None:
    """Two histograms back to back: each bin's left edge, width and two heights, up to 50."""
    if overlap is None:
        return None
    axis = Axis.around(overlap["start"].min(), overlap["end"].max())
    starts = np.array(axis.places(overlap["start"]))
    widths = np.array(axis.places(overlap["end"])) - starts
    shares = overlap[["first", "second"]].to_numpy()
    bins = np.column_stack([starts, widths, 50 * shares / shares.max()])
    return {"bins": bins.round(1).tolist(), "ticks": axis.ticks}
