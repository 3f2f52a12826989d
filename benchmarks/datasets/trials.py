"""Randomised trials among R's example data, as they were run and with confounding put in."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.stats import rankdata, ttest_ind

from .everyday import read_list, read_rdataset
from .problem import generator

_COLUMNS = ["table", "rows", "treatment", "outcome", "before", "after"]
_LEAST_CHANCE = 0.15


@dataclass(frozen=True, eq=False)
class Trial:
    """`treatment` is 0 or 1, and so is an outcome in words. `truth` is the trial's own result: the
    difference of its arms' means, which `is_clear` if Welch's test finds it at 5%.
    """

    name: str
    frame: pd.DataFrame
    treatment: str
    outcome: str
    before: list[str]
    truth: float
    is_clear: bool

    def confounded(self, seed: int) -> "Trial":
        """Rows are dropped at random, until the chance of treatment runs from 15% to 85% with the
        outcome that the earlier columns predict (Keith et al., 2023). The truth stays.
        """
        features = pd.get_dummies(self.frame[self.before]).assign(constant=1).to_numpy(float)
        predicted = features @ np.linalg.lstsq(features, self.frame[self.outcome], rcond=None)[0]
        ranks = (rankdata(predicted.round(9)) - 0.5) / len(predicted)
        chance = _LEAST_CHANCE + (1 - 2 * _LEAST_CHANCE) * ranks
        treated = self.frame[self.treatment].to_numpy()
        share = treated.mean()
        weights = np.where(treated, chance / share, (1 - chance) / (1 - share))
        kept = generator(seed, trial=self.name).random(len(weights)) < weights / weights.max()
        return replace(self, frame=self.frame[kept])


def trials() -> list[Trial]:
    return [_trial(*row) for row in read_list("trials.csv", _COLUMNS)[_COLUMNS].values]


def _trial(name: str, rows: str, treatment: str, outcome: str, before: str, after: str) -> Trial:
    frame = read_rdataset(name)
    frame = frame.query(rows) if rows else frame
    frame = frame[[treatment, outcome, *before.split(), *after.split()]].dropna()
    for column in treatment, outcome:
        if column == treatment or frame[column].dtype.kind not in "iuf":
            frame[column] = (frame[column] == max(frame[column])).astype(int)
    control, treated = (frame.loc[frame[treatment] == arm, outcome] for arm in (0, 1))
    is_clear = bool(ttest_ind(treated, control, equal_var=False).pvalue < 0.05)
    truth = float(treated.mean() - control.mean())
    return Trial(name, frame, treatment, outcome, before.split(), truth, is_clear)
