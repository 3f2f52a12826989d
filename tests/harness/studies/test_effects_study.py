"""The study of `sica.effect`, and its data."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from sica_bench.datasets.effects import effect_case
from sica_bench.datasets.trials import Trial
from sica_bench.studies import effects


def test_a_simulations_truth_is_what_the_right_regression_finds():
    frame, truth = effect_case(0, 40_000)
    features = sm.add_constant(frame[["cause", "confounder", "second confounder"]])
    assert sm.OLS(frame.outcome, features).fit().params["cause"] == pytest.approx(truth, abs=0.03)
    assert effect_case(0, curved=True, null=True)[1] == 0


def test_a_confounded_copy_misleads_the_plain_difference_alone():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"arm": 1 * (rng.random(3000) < 0.3), "age": rng.uniform(0, 9, 3000)})
    frame["pain"] = frame.age + frame.arm + rng.laplace(size=3000)
    trial = Trial("made up", frame, "arm", "pain", ["age"], 1.0, True)
    runs = pd.DataFrame(effects.try_trial(trial, 0)).set_index("method")
    assert runs.low[effects.PLAIN] > 2
    assert runs.estimate[effects.TOLD] == pytest.approx(1, abs=0.25)

    rows = [*effects.try_trial(trial, 0), *effects.try_trial(trial, None), *effects.try_valid(0)]
    text = effects.summarise(pd.DataFrame(rows))
    assert "| Trials, confounded | unadjusted | 0 of 1 (0%) | 1.00 |" in text
    assert "of 10 calls" in text
