"""Whether a table can be fitted, with errors that name the cause and the fix."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.arrays import Floats, Mask
from ..core.names import listed_columns, listing
from .coding import MOST_GAPS, mostly_gaps
from .files.options import Fixable
from .frames import Table, as_table
from .redundancy import Redundant, redundant_columns

# Fewer rows than this show no shape of a noise, however sparse the graph is.
_FEWEST_ROWS = 10
_MOST_DESCRIBED = 5


def standardise(values: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the standardised columns as rows, (d, N), with their means and standard deviations.

    A gap stays NaN, and counts for neither.
    """
    series = np.array(values.T, order="C")
    gaps = np.isnan(series)
    count = series.shape[1] - np.count_nonzero(gaps, axis=1)
    series[gaps] = 0
    # Dividing by a power of two is exact, and keeps squares of huge or tiny units finite.
    unit = np.ldexp(1.0, np.frexp(np.abs(series).max(axis=1))[1] - 1)
    series /= unit[:, None]
    mean = series.sum(axis=1) / count
    series -= mean[:, None]
    series[gaps] = 0
    spread = np.sqrt(np.einsum("jn,jn->j", series, series) / count)
    series /= spread[:, None]
    series[gaps] = np.nan
    return series, mean * unit, spread * unit


def rows_needed(d: int, wide: bool) -> int:
    return min(d + 2, _FEWEST_ROWS) if wide else d + 2


def constant_columns(values: Floats) -> Mask:
    high, low = np.fmax.reduce(values), np.fmin.reduce(values)
    return ~(high / 2 - low / 2 > 4e-16 * np.maximum(np.abs(high), np.abs(low)))


def find_redundant(values: Floats) -> list[Redundant]:
    """The copies and sums among `values`, (N, d), which may have gaps but no constant column."""
    found = redundant_columns(values, standardise(values)[0])
    if any(len(each.sources) > 1 for each in found):
        # Repeated rows, as in a resample, can make a table wide without it seeming so.
        distinct = np.unique(np.nan_to_num(values, nan=np.inf), axis=0)
        if len(distinct) < values.shape[1] + 2:
            return [each for each in found if len(each.sources) == 1]
    return found


def _describe(found: Sequence[Redundant], names: Sequence[str]) -> str:
    """A sentence on the copies and one on the sums, each saying which columns match."""
    copies, sums = [], []
    for each in found:
        name, sources = names[each.column], listing(names[j] for j in each.sources)
        if len(each.sources) == 1:
            copies.append(f"{name!r} is a copy of {sources}")
        else:
            sums.append(f"{name!r} is a weighted sum of {sources}")
    sentences = []
    for what, parts in (
        ("duplicates, up to units and rounding", copies),
        ("collinear columns", sums),
    ):
        if parts:
            more = f"; and {len(parts) - _MOST_DESCRIBED} more" if parts[_MOST_DESCRIBED:] else ""
            sentences.append(f"Found {what}: {'; '.join(parts[:_MOST_DESCRIBED])}{more}.")
    return " ".join(sentences)


def check_rank(values: Floats, names: Sequence[str], wide: bool = False) -> None:
    """Refuse `values`, (N, d), whose columns do not each carry their own information."""
    n, d = values.shape
    if n < rows_needed(d, wide):
        other = ", or use OrderSearchLiNGAM" if n >= rows_needed(d, True) else ""
        raise ValueError(
            f"Too few rows: n_samples={n} for {listed_columns(names)}. At least "
            f"{rows_needed(d, wide)} rows are needed, and many more to trust the graph. "
            f"Add rows or leave columns out{other}."
        )
    if flat := [names[j] for j in np.flatnonzero(constant_columns(values))]:
        raise Fixable(
            f"Every row has the same value in {listed_columns(flat)}. Leave constant columns out.",
            exclude=flat,
        )
    found = find_redundant(values) if wide else redundant_columns(values, standardise(values)[0])
    if found:
        spare = [names[each.column] for each in found]
        advice = f"Leave out {', '.join(map(repr, spare))}."
        raise Fixable(f"{_describe(found, names)} {advice}", exclude=spare)


def check_table(X: Any, gaps: bool = False, wide: bool = False) -> Table:
    """The table of `X`, if it can be fitted by a method that takes `gaps` or `wide` tables."""
    table = as_table(X)
    values, names = table.values, np.array(table.names, dtype=object)
    if (missing := np.isnan(values)).any():
        if not gaps:
            rows = np.flatnonzero(missing.any(axis=1))
            raise Fixable(
                f"Found missing values (NaN) in {listed_columns(names[missing.any(axis=0)])} "
                f"({rows.size} of {len(values)} rows, the first at position {rows[0]}), and this "
                "method needs complete rows. Drop those rows (--drop-incomplete), or use the "
                "default method, OrderSearchLiNGAM.",
                drop_incomplete=True,
            )
        if (sparse := mostly_gaps(missing)).any():
            raise Fixable(
                f"More than {MOST_GAPS:.0%} of the values are missing (NaN) in "
                f"{listed_columns(names[sparse])}. Leave such columns out.",
                exclude=names[sparse].tolist(),
            )
        values = values[~missing.all(axis=1)]
    check_rank(values, table.names, wide)
    return table
