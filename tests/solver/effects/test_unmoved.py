"""`what_if` does not pass off a missing edge as no effect."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_ind

import sica

pytestmark = pytest.mark.filterwarnings("error", "ignore:The answer rests")


def test_an_effect_too_weak_for_an_edge_is_named():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"treated": np.arange(400) % 2, "age": rng.uniform(size=400)})
    X["pain"] = X.age + np.repeat(rng.normal(size=200), 2) - 0.25 * X.treated
    X = X.sample(frac=1, random_state=0)
    assert 0.002 < ttest_ind(*(X.pain[X.treated == arm] for arm in (0, 1))).pvalue < 0.05
    with pytest.warns(UserWarning, match=r"sica.effect\(X, 'treated', 'pain'\)"):
        found = sica.OrderSearchLiNGAM().fit(X).what_if(X, {"treated": 1})
    assert found.pain.equals(X.pain)


def test_a_cause_of_a_yes_no_column_is_named_until_its_direction_is_known():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"age": rng.uniform(-2, 2, 2000)})
    X["treated"] = 2 * X.age + rng.logistic(size=2000) > 0
    with pytest.warns(UserWarning, match="no path from 'treated' to 'age'"):
        sica.OrderSearchLiNGAM().fit(X).what_if(X, {"treated": True})
    known = sica.OrderSearchLiNGAM(knowledge=sica.Knowledge(first=["age"])).fit(X)
    assert known.what_if(X, {"treated": True}).age.equals(X.age)


@pytest.mark.parametrize(("d", "n"), [(5, 200), (12, 3000)])
def test_causes_and_siblings_that_rightly_stay_put_draw_no_warning(d, n):
    X = pd.DataFrame(sica.simulate(d, n, random_state=0).X).add_prefix("x")
    model = sica.OrderSearchLiNGAM().fit(X)
    for name in X:
        assert (model.what_if(X, {name: 0})[name] == 0).all()
