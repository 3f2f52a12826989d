"""Comparisons of two methods on the same data sets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..figures.loading import swept_data_settings
from ..figures.style import MEASURE_LABELS, graph_label, look_of, setting_words
from ..reporting.markdown import number
from .verdicts import FAILS, HOLDS, IN_PART, NOT_MEASURED, Evidence

RESAMPLES = 4000
SEED = 0
DATA_SET = ["cell", "graph", "d", "n_edges", "n_samples", "noise", "seed"]
PAIRED_RULE = (
    "Holds if sICA-LiNGAM is behind in no comparison and ahead of each rival in at least one; "
    "in part if it is ahead more often than behind."
)


@dataclass(frozen=True)
class Interval:
    """A median and its 95% percentile bootstrap interval."""

    median: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{number(self.median)} [{number(self.low)}, {number(self.high)}]"

    @property
    def side(self) -> str:
        return "ahead" if self.low > 0 else "behind" if self.high < 0 else "level"


def median_interval(values: ArrayLike) -> Interval:
    # Sorted, so that the order of a table's rows cannot move an interval.
    sample = np.sort(np.asarray(values, dtype=float))
    draws = np.random.default_rng(SEED).choice(sample, (RESAMPLES, len(sample)))
    # No interpolation, which is undefined next to the infinity of a failed fit.
    low, high = np.quantile(np.median(draws, axis=1), [0.025, 0.975], method="inverted_cdf")
    return Interval(float(np.median(sample)), float(low), float(high))


def scores(runs: pd.DataFrame, method: str, measure: str, *, on_trial: bool = True) -> pd.Series:
    """A method's values, indexed by data set.

    A failure never helps a claim: it is the worst possible value for the method on trial, and is
    no evidence at all about a rival.
    """
    own = runs["method"].to_numpy() == method
    swept = [name for name in runs if "." in name and not name.startswith("method.")]
    keys = zip(*(runs[name].to_numpy()[own] for name in DATA_SET + swept), strict=True)
    values = pd.Series(runs[measure].to_numpy(float)[own], index=[str(key) for key in keys])
    ok = runs["status"].to_numpy()[own] == "ok"
    return values.where(ok, -np.inf if measure == "tpr" else np.inf) if on_trial else values[ok]


def advantages(runs: pd.DataFrame, method: str, rival: str, measure: str) -> pd.Series:
    """How much better `method` is than `rival` on each data set that they share."""
    gap = scores(runs, rival, measure, on_trial=False) - scores(runs, method, measure)
    return (-gap if measure == "tpr" else gap).dropna()


def cells(runs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each simulated setting, with its label."""
    swept = swept_data_settings(runs)
    for (graph, d, *values), rows in runs.groupby(["graph", "d", *swept], dropna=False):
        yield ", ".join([graph_label(graph), f"d = {d:g}", *setting_words(swept, values)]), rows


def direct_lingam(runs: pd.DataFrame) -> str:
    """The DirectLiNGAM to compare with: the package, unless the fast version has more results."""
    done = runs.loc[runs["status"] == "ok", "method"]
    fast_has_more = (done == "direct_lingam_fast").sum() > (done == "direct_lingam").sum()
    return "direct_lingam_fast" if fast_has_more else "direct_lingam"


def judge_pairs(
    runs: pd.DataFrame, pairs: Sequence[tuple[str, str]], measures: Sequence[str]
) -> Evidence:
    """Apply `PAIRED_RULE` to (method, rival) `pairs`, in every cell and on every measure."""
    sides: dict[tuple[str, str], list[str]] = {pair: [] for pair in pairs}
    rows = []
    for label, cell in cells(runs):
        for measure in measures:
            row = [label, MEASURE_LABELS[measure]]
            for pair in pairs:
                gaps = advantages(cell, *pair, measure)
                # One data set has no spread to resample: its interval would be a point.
                if len(gaps) < 2:
                    row.append("too few pairs")
                    continue
                interval = median_interval(gaps)
                sides[pair].append(interval.side)
                side = "**behind**" if interval.side == "behind" else interval.side
                record = f"{(gaps > 0).sum()}/{(gaps == 0).sum()}/{(gaps < 0).sum()}"
                row.append(f"{side}: {interval}; {record}")
            rows.append(row)
    tally = Counter(side for found in sides.values() for side in found)
    if not tally:
        return Evidence(NOT_MEASURED, "the table has too few pairs of these methods")
    verdict = IN_PART if tally["ahead"] > tally["behind"] else FAILS
    lacking = len(rows) * len(pairs) - tally.total()
    if not (lacking or tally["behind"]) and all("ahead" in found for found in sides.values()):
        verdict = HOLDS
    measured = (
        f"ahead in {tally['ahead']}, level in {tally['level']} and behind in {tally['behind']} "
        f"of {tally.total()} comparisons"
    )
    if lacking:
        measured += f" ({lacking} more could not be made)"
    header = [f"{look_of(method).label} against {look_of(rival).label}" for method, rival in pairs]
    return Evidence(verdict, measured, ["Cell", "Measure", *header], rows)
