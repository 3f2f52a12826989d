"""Equations as release 0.3 stored them. Its pickles name this module and these classes.

`upgrade.py` turns them into today's.
"""

from dataclasses import dataclass
from typing import Literal

from ..core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Effect:
    source: int
    lag: int
    kind: Literal["line", "curve", "levels"]
    knots: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class Change:
    environment: str
    kinds: tuple[str, ...]
    shift: float
    scale: float
    size: float
    intercept: float
    mean: tuple[Effect, ...] | None = None


@dataclass(frozen=True, eq=False)
class Equation:
    kind: Literal["measured", "ordered", "category", "derived"]
    intercept: Floats
    mean: tuple[Effect, ...] = ()
    spread: tuple[Effect, ...] = ()
    levels: tuple[float, ...] = ()
    changes: tuple[Change, ...] = ()
    context: tuple[str, ...] = ()
    seen: tuple[float, ...] = ()
