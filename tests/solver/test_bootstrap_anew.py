"""What a resample holds, and what an earlier fit may add to it."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import sica
from sica.bootstrap import draw_blocks
from sica.tables.frames import as_table
from sica.tables.series import stack_lags


def months(seed, n=120):
    cause, noise = np.random.default_rng(seed).laplace(size=(2, n + 12))
    return pd.DataFrame({"x": cause[12:], "y": 0.8 * cause[:-12] + noise[12:]})


def pair(effect, seed=0):
    cause, noise = np.random.default_rng(seed).uniform(-2, 2, (2, 400))
    return pd.DataFrame({"x": cause, "y": effect(cause) + 0.3 * noise})


def sites():
    X = pair(lambda x: x).assign(site=np.repeat(["north", "south"], 200))
    X.loc[200:, "y"] += 2
    return X


def assert_same(one, other):
    np.testing.assert_array_equal(one.adjacency_matrices, other.adjacency_matrices)


@pytest.mark.parametrize("subjects", [1, 3, 25])
def test_every_drawn_row_has_its_own_past_and_each_is_drawn_as_often(subjects):
    time = np.tile(np.arange(120.0), subjects)
    groups = np.repeat(np.arange(subjects), 120)
    X = np.column_stack([time, groups])
    table = as_table(X, series=True, groups=groups, environments=time >= 50)
    rng, times = np.random.default_rng(0), []
    for _ in range(300):
        drawn = draw_blocks(12, table, rng)
        (now, subject, before, same), rows = stack_lags(drawn.values.T, (0, 12))
        assert (now - before == 12).all() and (subject == same).all()
        assert np.bincount(drawn.environments.codes[rows]).tolist() == [
            38 * subjects,
            70 * subjects,
        ]
        times.append(now.astype(int))
    np.testing.assert_allclose(np.bincount(np.ravel(times))[12:] / 300, subjects, rtol=0.25)


def test_a_yearly_lag_in_ten_years_varies_as_least_squares_does():
    result = sica.LaggedLiNGAM().bootstrap(months(0), 40)
    weights = result.adjacency_matrices[:, 1, 2 * 12]
    assert weights.std() == pytest.approx(108**-0.5, rel=0.4)
    assert weights.min() < 0.8 < weights.max()


def test_an_earlier_table_changes_nothing():
    curved, model = pair(np.square), sica.OrderSearchLiNGAM().fit(pair(lambda x: x, seed=1))
    result = model.bootstrap(curved, 3)
    assert result.frequencies[1, 0] == 1
    assert_same(result, clone(model).bootstrap(curved, 3))


def test_a_setting_made_after_the_fit_holds():
    curved = pair(np.square)
    model = sica.OrderSearchLiNGAM(curves=False).fit(curved).set_params(curves=True)
    result = model.bootstrap(curved, 3)
    assert result.frequencies[1, 0] == 1
    assert_same(result, clone(model).bootstrap(curved, 3))


def test_the_columns_of_environments_and_groups_need_no_naming_again():
    X = sites()
    for model, labels in (
        (sica.OrderSearchLiNGAM(), {"environments": "site"}),
        (sica.LaggedLiNGAM(1), {"groups": "site"}),
    ):
        assert_same(model.fit(X, **labels).bootstrap(X, 2), clone(model).bootstrap(X, 2, **labels))


def test_given_targets_hold_in_the_environments_that_the_table_has():
    X, targets = sites(), {"south": ["x"]}
    model = sica.OrderSearchLiNGAM().fit(X, environments="site", targets=targets)
    told = sica.OrderSearchLiNGAM(knowledge=sica.Knowledge(targets=targets))
    assert_same(model.bootstrap(X, 2), told.bootstrap(X, 2, environments="site"))
    north = X[:200].drop(columns="site")
    assert_same(model.bootstrap(north, 2), clone(model).bootstrap(north, 2))
