"""The paper's claims about simulated data."""

from functools import partial

import numpy as np
import pandas as pd

from ..figures.simulated import OMEGA1
from ..figures.style import graph_label, look_of
from ..reporting.markdown import number
from .paired import (
    PAIRED_RULE,
    advantages,
    cells,
    direct_lingam,
    judge_pairs,
    median_interval,
    scores,
)
from .verdicts import CHECKS_RULE, Check, Claim, Evidence, judge_checks

_STRUCTURE_AND_WEIGHTS = ("distance", "shd")


def _rivals(runs: pd.DataFrame) -> list[str]:
    return ["ica_lingam", direct_lingam(runs), "notears"]


def is_best(runs: pd.DataFrame, measure: str) -> Evidence:
    return judge_pairs(runs, [("sica", rival) for rival in _rivals(runs)], [measure])


def improves_ica(runs: pd.DataFrame) -> Evidence:
    return judge_pairs(runs, [("sica", "ica_lingam")], _STRUCTURE_AND_WEIGHTS)


def notears_is_last(runs: pd.DataFrame) -> Evidence:
    others = ["sica", "ica_lingam", direct_lingam(runs)]
    return judge_pairs(runs, [(other, "notears") for other in others], _STRUCTURE_AND_WEIGHTS)


def gain_peaks_at_100(runs: pd.DataFrame) -> Evidence:
    checks = []
    for graph, rows in runs.groupby("graph"):
        for measure, name in zip(_STRUCTURE_AND_WEIGHTS, ("Distance", "SHD"), strict=True):
            subject = f"{graph_label(graph)}, gain in {name}"
            gains = {
                d: advantages(at, "sica", "ica_lingam", measure) for d, at in rows.groupby("d")
            }
            smaller = [gain.median() for d, gain in gains.items() if d < 100 and len(gain)]
            if len(gains.get(100, ())) < 2 or not smaller:
                checks.append(Check.absent(subject))
                continue
            top = median_interval(gains[100])
            measured = f"{top} at d = 100; at most {number(max(smaller))} at smaller d"
            checks.append(Check(subject, measured, bool(top.low > max(0, *smaller))))
    return judge_checks(checks)


def stable_at_100(runs: pd.DataFrame) -> Evidence:
    checks = []
    for label, cell in cells(runs[runs["d"] == 100]):
        own = scores(cell, "sica", "shd")
        for rival in _rivals(runs):
            subject = f"{label}, against {look_of(rival).label}"
            theirs = scores(cell, rival, "shd", on_trial=False)
            shared = own.index.intersection(theirs.index)
            if shared.empty:
                checks.append(Check.absent(subject))
                continue
            ours, other = own[shared].max(), theirs[shared].max()
            measured = f"worst SHD {number(ours)} against {number(other)}"
            checks.append(Check(subject, measured, bool(ours <= other)))
    return judge_checks(checks)


def cutoff_is_small(runs: pd.DataFrame) -> Evidence:
    checks = []
    for label, cell in cells(runs):
        cutoffs = scores(cell, "sica", "initial_cutoff").dropna()
        if cutoffs.empty:
            checks.append(Check.absent(label))
            continue
        small = int((cutoffs <= OMEGA1 / 2).sum())
        measured = f"{small} of {len(cutoffs)}; median {median_interval(cutoffs)}"
        checks.append(Check(label, measured, 2 * small > len(cutoffs)))
    every = scores(runs, "sica", "initial_cutoff").dropna()
    small, within = (every <= OMEGA1 / 2).sum(), (every <= OMEGA1).sum()
    headline = (
        f"of {len(every)} fits, {small} need at most {OMEGA1 / 2} and {within} at most {OMEGA1}"
    )
    return judge_checks(checks, headline)


def scales_well(runs: pd.DataFrame) -> Evidence:
    checks = []
    for label, cell in cells(runs[runs["d"] >= 100]):
        if not (cell["method"] == "sica").any():
            checks.append(Check.absent(label))
            continue
        tpr, fdr = (median_interval(scores(cell, "sica", name)) for name in ("tpr", "fdr"))
        checks.append(
            Check(label, f"TPR {tpr}; FDR {fdr}", tpr.median >= 0.9 and fdr.median <= 0.1)
        )
    return judge_checks(checks, f"up to d = {runs['d'].max():g}")


def direct_is_unstable(runs: pd.DataFrame) -> Evidence:
    direct, checks = direct_lingam(runs), []
    for label, cell in cells(runs[runs["d"] == 500]):
        gaps = advantages(cell, "sica", direct, "distance")
        if len(gaps) < 2:
            checks.append(Check.absent(label))
            continue
        gap = median_interval(gaps)
        checks.append(Check(f"{label}: sICA-LiNGAM is ahead", str(gap), gap.side == "ahead"))
        ours, theirs = (scores(cell, name, "distance")[gaps.index] for name in ("sica", direct))
        ranges = [np.ptp(side) if np.isfinite(side).all() else np.inf for side in (ours, theirs)]
        measured = f"{number(ranges[1])} against {number(ranges[0])}"
        wider = bool(ranges[1] > 2 * ranges[0])
        checks.append(Check(f"{label}: DirectLiNGAM's range is wider", measured, wider))
    return judge_checks(checks, f"measured with {look_of(direct).label}")


def times_are_realistic(runs: pd.DataFrame) -> Evidence:
    checks, lines = [], []
    for method in ("sica", direct_lingam(runs)):
        seconds = scores(runs[runs["d"] == 500], method, "seconds")
        label = look_of(method).label
        if seconds.empty:
            checks.append(Check.absent(label))
            continue
        measured = f"median {median_interval(seconds)} s; slowest {number(seconds.max())}"
        checks.append(Check(label, measured, bool(seconds.max() <= 3600)))
        lines.append(f"{label} {number(seconds.median())} s")
    return judge_checks(checks, ", ".join(lines))


CLAIMS = [
    *(
        Claim(
            f"sICA-LiNGAM has the best {name} of the four methods",
            "main",
            PAIRED_RULE,
            partial(is_best, measure=name.lower()),
        )
        for name in ("Distance", "SHD", "FDR", "TPR")
    ),
    Claim("sICA-LiNGAM is more accurate than ICA-LiNGAM", "main", PAIRED_RULE, improves_ica),
    Claim(
        "Its gain over ICA-LiNGAM is largest at d = 100",
        "main",
        "A check passes if the whole interval of the paired gain at d = 100 is above zero and "
        f"above the median gain at every smaller d. {CHECKS_RULE}",
        gain_peaks_at_100,
    ),
    Claim(
        "sICA-LiNGAM stays stable at d = 100",
        "main",
        "A check passes if its worst SHD is no higher than the rival's worst on the same data "
        f"sets. {CHECKS_RULE}",
        stable_at_100,
    ),
    Claim(
        "The other three methods are ahead of NOTEARS",
        "main",
        "Holds if none is behind NOTEARS in any comparison and each is ahead in at least one; in "
        "part if they are ahead more often than behind.",
        notears_is_last,
    ),
    Claim(
        f"A cutoff far below {OMEGA1} usually makes the estimate acyclic",
        "main",
        f"A cell passes if more than half of its fits need at most {OMEGA1 / 2} at the alpha that "
        f"cross-validation chose. {CHECKS_RULE}",
        cutoff_is_small,
    ),
    Claim(
        "sICA-LiNGAM stays accurate with hundreds of variables",
        "scalability",
        f"A cell passes if median TPR is at least 0.9 and median FDR at most 0.1. {CHECKS_RULE}",
        scales_well,
    ),
    Claim(
        "DirectLiNGAM is unstable at d = 500",
        "scalability",
        "Two checks a cell, on Distance: sICA-LiNGAM is ahead of it, and its range over the data "
        f"sets is more than twice sICA-LiNGAM's. {CHECKS_RULE}",
        direct_is_unstable,
    ),
    Claim(
        "Both methods finish in a practical time at d = 500",
        "scalability",
        "A method passes if every fit ends within an hour. A time of the fast DirectLiNGAM says "
        f"nothing of the package, which is what the paper timed. {CHECKS_RULE}",
        times_are_realistic,
    ),
]
