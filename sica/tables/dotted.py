"""Dates that look like decimals, such as 01.2012, 2012.1 and 31.01."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from .dates import Unreadable, read_dates
from .timeline import Clock, usual_step

_DOTTED = re.compile(r"\d\d?\.(\d\d?|(18|19|20|21)\d\d)|(18|19|20|21)\d\d\.\d\d?")
# Working days, less holidays, still reach this share of even steps.
_MOSTLY = 0.7


def is_dotted(texts: pd.Series) -> bool:
    """Whether every cell that is there has such a shape."""
    known = texts.dropna()
    return len(known) > 0 and all(_DOTTED.fullmatch(str(text)) for text in known)


def dotted_clock(columns: list[str], cells: pd.Series) -> Clock | None:
    """The `cells`, numbers or text, as dates, if those step evenly and the decimals do less so."""
    numbers = pd.to_numeric(cells.astype(object)).to_numpy(float)
    spellings = _spellings(numbers) if cells.dtype.kind == "f" else [cells]
    clocks = []
    for texts in filter(is_dotted, spellings):
        with suppress(Unreadable):
            clocks.append(read_dates(columns, texts))
    if not clocks:
        return None
    best = max(clocks, key=lambda clock: sum(_evenness(clock.even())))
    shares = _evenness(best.even())
    return best if shares[0] >= _MOSTLY and sum(shares) > sum(_evenness(numbers)) else None


def _spellings(numbers: Floats) -> list[pd.Series]:
    """How the numbers may have been typed, before they lost their last zeros."""
    cells = pd.Series(numbers)
    for digits in 2, 4:
        if np.allclose(numbers, numbers.round(digits), rtol=0, atol=1e-9, equal_nan=True):
            padded = cells.map(f"{{:.{digits}f}}".format, na_action="ignore")
            return [padded, _unpadded(cells)]
    return []


def _unpadded(cells: pd.Series) -> pd.Series:
    """2012.1 is October if it stands next to September or November."""
    texts = cells.map(str, na_action="ignore").astype(object)
    months = texts.map(lambda text: text.partition(".")[2], na_action="ignore").astype("string")
    others = months.mask(months.isin(["1"]))
    autumn = others.ffill().isin(["9", "11"]) | others.bfill().isin(["9", "11"])
    return texts.mask(months.isin(["1"]) & autumn, texts + "0")


def _evenness(times: Floats) -> tuple[float, float]:
    """The shares of steps of the usual length: among the sorted times, and from row to row."""
    times = times[~np.isnan(times)]
    spaces = np.diff(np.unique(times))
    if not spaces.size:
        return 0, 0
    unit = usual_step(spaces)
    in_order, by_row = (abs(abs(steps) / unit - 1) < 0.2 for steps in (spaces, np.diff(times)))
    return float(in_order.mean()), float(by_row.mean())
