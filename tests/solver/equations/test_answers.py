"""Answers that must be right in numbers, where context, levels or other rows come in."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import sica

pytestmark = pytest.mark.filterwarnings("ignore:The answer rests")
X_FIRST = sica.Knowledge(tiers=[["x"], ["y"]])


def yes_no(logits, rng):
    return 1.0 * (logits + rng.logistic(size=len(logits)) > 0)


@pytest.mark.parametrize("seed", range(3))
def test_a_sites_shift_in_log_odds_is_followed(seed):
    rng, site = np.random.default_rng(seed), np.arange(6000) // 2000
    x = rng.uniform(-2, 2, 6000)
    logits = x + 1 - 4 * (site == 2)
    X = pd.DataFrame({"x": x, "y": yes_no(logits, rng), "site": site})
    model, there = sica.OrderSearchLiNGAM(knowledge=X_FIRST).fit(X, environments="site"), site == 2
    rate = model.what_if(X, {"x": x + 1}).y[there].mean()
    assert rate == pytest.approx(expit(logits + 1)[there].mean(), abs=0.025)
    assert (X.y - model.residuals(X).y).between(0, 1).all()
    assert model.changes()[["environment", "kind"]].values.tolist() == [["2", "level"]]


@pytest.mark.parametrize("dated", [True, False])
def test_a_weekly_cycle_in_log_odds_is_followed_on_new_rows_too(dated):
    rng, day = np.random.default_rng(0), np.arange(7000)
    x = rng.uniform(-2, 2, 7000)
    logits = x + 3 * np.cos(2 * np.pi * day / 7) - 1
    X = pd.DataFrame({"x": x, "y": yes_no(logits, rng)})
    X = X.set_axis(pd.date_range("2000", periods=7000)) if dated else X
    model = sica.LaggedLiNGAM(1, knowledge=X_FIRST).fit(X[:3502])
    for rows in slice(3502), slice(3502, None):
        low = day[rows] % 7 == 3
        rate = model.what_if(X[rows], {"x": x[rows] + 1}).y[low].mean()
        assert rate == pytest.approx(expit(logits + 1)[rows][low].mean(), abs=0.04)


def test_the_rows_before_a_panels_first_count_as_average():
    rng, effects = np.random.default_rng(0), []
    x = rng.uniform(-2, 2, 4000)
    y, subjects = yes_no(x + np.roll(x, 1), rng), np.arange(4000) // 5
    for origin in 0, 100:
        X = pd.DataFrame({"x": x + origin, "y": y})
        model = sica.LaggedLiNGAM(1, knowledge=X_FIRST).fit(X, groups=subjects)
        effects.append((model.what_if(X, {"x": X.x + 1}, groups=subjects).y - y)[::5].mean())
    assert effects[0] == effects[1] == pytest.approx(0.17, abs=0.05)


def test_a_level_that_only_an_incomplete_row_has_leaves_the_others_effect_alone():
    rng = np.random.default_rng(0)
    codes = np.r_[0, 1, 2, rng.integers(2, size=400) * 2]
    X = pd.DataFrame({"x": pd.Categorical.from_codes(codes, list("abc"))})
    X["y"] = 3.0 * (codes == 2) + rng.uniform(-1, 1, len(X))
    X.loc[1, "y"] = np.nan
    model = sica.OrderSearchLiNGAM(knowledge=X_FIRST).fit(X)
    low, high = (model.what_if(X, {"x": level}).y.mean() for level in "ac")
    assert high - low == pytest.approx(3, abs=0.1)


def pair(n, slope=1.0, seed=0):
    x, noise = np.random.default_rng(seed).uniform(-2, 2, (2, n))
    return pd.DataFrame({"x": x, "y": slope * x + noise})


def test_a_series_of_values_goes_by_its_index():
    X = pair(300).set_axis(np.arange(300) + 1000)
    model, values = sica.OrderSearchLiNGAM().fit(X), X.x / 2
    wanted = model.what_if(X, {"x": values})
    pd.testing.assert_frame_equal(model.what_if(X, {"x": values[::-1]}), wanted)
    pd.testing.assert_frame_equal(model.what_if(X[:9], {"x": values}), wanted[:9])
    some = model.what_if(X, {"x": values[:9]})
    pd.testing.assert_frame_equal(some, pd.concat([wanted[:9], X[9:]]))
    with pytest.raises(ValueError, match="index that does not match"):
        model.what_if(X, {"x": values.set_axis(X.index + 50)})


def test_a_change_passes_through_a_missing_cell():
    X = pair(500).assign(z=lambda X: 2 * X.y + pair(500, seed=1).x)
    model, row = sica.OrderSearchLiNGAM().fit(X), X.head(1).assign(y=np.nan)
    answer = model.what_if(row, {"x": row.x / 2})
    assert answer.y.isna().all() and (answer.z - row.z)[0] == pytest.approx(-row.x[0], rel=0.1)


def test_identical_rows_get_draws_of_their_own():
    rng = np.random.default_rng(0)
    x = rng.integers(2, size=4000) * 1.0
    X = pd.DataFrame({"x": x, "y": yes_no(2 * x - 1, rng)})
    model = sica.OrderSearchLiNGAM(knowledge=X_FIRST).fit(X)
    answer = model.what_if(X, {"x": 1})
    assert answer.y.mean() == pytest.approx(expit(1), abs=0.03)
    pd.testing.assert_frame_equal(model.what_if(X[::-7], {"x": 1}), answer[::-7])


def test_an_outlier_that_is_not_set_comes_back_as_given():
    X = pair(500)
    X.loc[3, "x"] = 60
    model = sica.OrderSearchLiNGAM().fit(X)
    assert "60 in 'x'" in model.notes_[0]
    pd.testing.assert_series_equal(model.what_if(X, {"y": 0}).x, X.x)


def test_the_papers_weights_get_no_other_models_errors():
    X = sica.simulate(5, random_state=0).X
    assert sica.SICALiNGAM(alpha=0.1).fit(X).assess(X).weight_error.isna().all()


def test_a_weight_and_its_error_come_from_the_same_rows():
    model = sica.OrderSearchLiNGAM(knowledge=X_FIRST).fit(pair(100, 1.3))
    (edge,) = model.assess(pair(10_000, seed=1)).itertuples()
    assert edge.settled and abs(edge.weight - 1) < 3 * edge.weight_error < 0.03
    (edge,) = model.assess(pair(10_000, -1, seed=1)).itertuples()
    assert (edge.settled, edge.basis) == (False, "contradicted")
    assert edge.weight == pytest.approx(-1, abs=0.03) and model.doubtful_edges_ == [("x", "y", 0)]


def test_a_few_rows_of_a_seasonal_series_get_a_result_or_a_clear_error():
    X = pair(700)
    X["y"] += 3 * np.sin(2 * np.pi * np.arange(700) / 7)
    with pytest.raises(ValueError, match=r"cycle of 7 rows.*too few rows: here 1"):
        sica.LaggedLiNGAM().fit(X).residuals(X.tail(1))
    X.index = pd.date_range("2020", periods=700)
    model = sica.LaggedLiNGAM().fit(X)
    pd.testing.assert_frame_equal(model.residuals(X.tail(1)), model.residuals(X).tail(1))
    with pytest.raises(ValueError, match="have no dates"):
        model.residuals(X.reset_index(drop=True))


def test_one_profile_repeated_gives_a_probability_and_a_repeated_label_disturbs_no_other_row():
    rng = np.random.default_rng(0)
    x = rng.normal(size=2000)
    model = sica.OrderSearchLiNGAM(knowledge=X_FIRST, random_state=None)
    model.fit(pd.DataFrame({"x": x, "y": yes_no(x, rng)}))
    X = pd.DataFrame({"x": np.zeros(2000), "y": 0.0}).rename(index=str)
    answer = model.what_if(X, {"x": 1})
    assert answer.y.mean() == pytest.approx(2 * expit(1) - 1, abs=0.05)
    pd.testing.assert_frame_equal(model.what_if(pd.concat([X, X[:1]]), {"x": 1})[:-1], answer)


def test_a_curve_with_a_changing_spread_is_the_mean_and_holds_on_new_rows():
    def table(seed):
        x, noise = np.random.default_rng(seed).uniform(-2, 2, (2, 400))
        return pd.DataFrame({"x": x, "y": x * x + x + noise / 2 * np.exp(0.6 * x)})

    covered = 0
    for seed in range(12):
        X = table(seed)
        model = sica.OrderSearchLiNGAM().fit(X)
        (edge,) = model.assess(X).itertuples()
        covered += abs(edge.weight - (2 * X.x + 1).mean()) < 2 * edge.weight_error
        assert model.assess(table(seed + 100)).settled.all()
        inside, beyond = (model.what_if(X, {"x": x}).y.mean() for x in (1.5, 2.5))
        assert inside == pytest.approx(3.75, abs=0.5) and beyond > 6
    assert covered >= 10


def test_a_category_that_lacks_a_level_can_still_contradict_an_edge():
    def table(slope, levels):
        rng = np.random.default_rng(0)
        x = rng.laplace(size=800)
        logits = np.outer([-1, 0, 1, 0][:levels], slope * x) + rng.gumbel(size=(levels, 800))
        return pd.DataFrame({"x": x, "y": pd.Categorical.from_codes(logits.argmax(0), [*"abcd"])})

    model = sica.OrderSearchLiNGAM(knowledge=X_FIRST).fit(table(1, 4))
    assert [model.assess(table(slope, 3)).basis[0] for slope in (1, -1)] == [
        "knowledge",
        "contradicted",
    ]
