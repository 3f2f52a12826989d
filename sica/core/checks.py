"""Checks of settings, with errors that name the cause and the fix."""

from numbers import Integral, Real
from typing import Any

import numpy as np


def check_number(
    name: str, value: Any, low: float, high: float = np.inf, *, above: bool = False
) -> None:
    """Require a finite number in [low, high], or in (low, high] if `above`."""
    number: Any = value if isinstance(value, Real) and not isinstance(value, bool) else np.nan
    if not (np.isfinite(number) and low <= number <= high) or (above and number == low):
        bounds = f"above {low}" if above else f"at least {low}"
        bounds += f" and at most {high}" if np.isfinite(high) else ""
        raise ValueError(f"{name} must be a number {bounds}, not {value!r}.")


def check_count(name: str, value: Any, low: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < low:
        raise ValueError(f"{name} must be a whole number, at least {low}, not {value!r}.")
