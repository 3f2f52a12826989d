"""Yes/no columns, ratings, gaps and outliers."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

import sica
from sica.families import Ordered
from sica.search.impute.linear import _draw
from sica.tables import outlier_rule
from sica.tables.frames import as_table
from sica.tables.outliers import find_outlier_rules

CHAIN = np.eye(3, k=-1)


def chain(seed=0, n=1000, law="uniform"):
    rng = np.random.default_rng(seed)
    noise = rng.uniform(-1, 1, (n, 3)) if law == "uniform" else rng.standard_t(2, (n, 3))
    return pd.DataFrame(np.cumsum(noise, axis=1), columns=list("abc"))


def outlying_cells(X):
    table = as_table(X)
    return outlier_rule.outlying_cells(table, find_outlier_rules(table))


def test_two_levels_are_logistic_regression():
    rng = np.random.default_rng(0)
    causes = rng.normal(size=(2, 500))
    levels = (causes[0] - causes[1] + rng.logistic(size=500) > 0.5).astype(int)
    peer = LogisticRegression(C=1e3, tol=1e-8).fit(causes.T, levels)
    fit = Ordered.of(levels).fit(levels, causes)
    np.testing.assert_allclose(fit.coefficients[0], peer.coef_[0], atol=0.02)
    chances = peer.predict_proba(causes.T)[np.arange(500), levels]
    assert fit.losses.mean() == pytest.approx(-np.log(chances).mean(), abs=1e-4)


def test_ratings_reach_the_maximum_that_a_general_optimiser_finds():
    rng = np.random.default_rng(0)
    cause = rng.normal(size=400)
    levels = np.searchsorted([-1, 0.5, 2], 1.5 * cause + rng.logistic(size=400))

    def loss(theta):
        cuts = np.r_[-np.inf, np.sort(theta[:3]), np.inf] - theta[3] * cause[:, None]
        return -np.log(np.diff(expit(cuts))[np.arange(400), levels]).mean()

    best = optimize.minimize(loss, [-1, 0, 1, 0])
    fit = Ordered.of(levels).fit(levels, cause[None])
    assert fit.losses.mean() == pytest.approx(best.fun, abs=1e-4)
    assert fit.coefficients[0, 0] == pytest.approx(best.x[3], abs=0.02)


@pytest.mark.parametrize("where", "abc")
@pytest.mark.parametrize("cuts", [[0], [-1, -0.3, 0.3, 1]], ids=["yes/no", "rating"])
def test_a_column_with_few_values_keeps_its_place_in_a_chain(where, cuts):
    rng, columns, last = np.random.default_rng(0), {}, 0
    for name in "abc":
        last = last + rng.uniform(-1.5, 1.5, 1000)
        columns[name] = last = (
            np.searchsorted(cuts, last) - len(cuts) / 2 if name == where else last
        )
    X = pd.DataFrame(columns)
    model = sica.OrderSearchLiNGAM().fit(X)
    np.testing.assert_array_equal(model.adjacency_matrix_ != 0, CHAIN)
    assert model.diagnose(X) == []
    if where == "b":  # an average effect in the data's units, not a slope of log-odds
        assert model.adjacency_matrix_[1, 0] == pytest.approx(np.polyfit(X.a, X.b, 1)[0])


def test_draws_follow_the_conditional_gaussian():
    covariance = np.array([[1, 0.5, 0.8], [0.5, 1, 0.6], [0.8, 0.6, 1]])
    series = np.repeat([[np.nan], [np.nan], [2.0]], 20_000, axis=1)
    drawn = _draw(series, np.zeros((3, 1)), np.linalg.inv(covariance), np.random.RandomState(0))
    np.testing.assert_allclose(drawn.mean(axis=1), [1.6, 1.2, 2], atol=0.02)
    np.testing.assert_allclose(np.cov(drawn[:2]), [[0.36, 0.02], [0.02, 0.64]], atol=0.02)


def test_gaps_are_filled_and_counted():
    truth = sica.simulate(30, random_state=0)
    gaps = np.random.default_rng(0).random(truth.X.shape) < 0.1
    model = sica.OrderSearchLiNGAM().fit(np.where(gaps, np.nan, truth.X))
    assert sica.score(model.adjacency_matrix_, truth.adjacency_matrix).shd == 0
    np.testing.assert_allclose(model.adjacency_matrix_, truth.adjacency_matrix, atol=0.2)
    assert f"{gaps.sum():,}" in " ".join(model.notes_)


def test_a_column_that_is_mostly_gaps_is_kept_and_its_edges_are_less_sure():
    X = chain()
    masks = np.random.default_rng(0).random((10, 1000)) < 0.65
    tables = [X.assign(b=X.b.mask(mask)) for mask in masks]
    fits = [(sica.OrderSearchLiNGAM().fit(holed), holed) for holed in tables]
    right = [each for each in fits if np.array_equal(each[0].adjacency_matrix_ != 0, CHAIN)]
    assert len(right) >= 6  # about four in five, over many masks
    (model, holed), whole = right[0], sica.OrderSearchLiNGAM().fit(X)
    assert model.assess(holed).margin.max() < whole.assess(X).margin.min() / 2
    wide, narrow = (np.ptp(model.bootstrap(t, 10).interval(), axis=0)[1, 0] for t in (holed, X))
    assert wide > 2 * narrow


def test_units_and_column_order_do_not_change_the_filling():
    X = chain().to_numpy() * np.where(np.random.default_rng(0).random((1000, 3)) < 0.2, np.nan, 1)
    units = np.array([-1e3, 1, 1e-3])
    plain = sica.OrderSearchLiNGAM().fit(X).adjacency_matrix_
    changed = sica.OrderSearchLiNGAM().fit((X * units)[:, ::-1]).adjacency_matrix_[::-1, ::-1]
    np.testing.assert_allclose(changed, plain * units[:, None] / units, rtol=1e-3)


@pytest.mark.parametrize("column", "abc")
@pytest.mark.parametrize(
    ("value", "rows", "said"),
    [(-999, [7], "row 8"), (100, [7], "row 8"), (-999, range(0, 1000, 5), "200 cells")],
)
def test_outliers_are_named_and_count_as_missing(column, value, rows, said):
    X = chain()
    X.loc[list(rows), column] = value
    model = sica.OrderSearchLiNGAM().fit(X)
    without = sica.OrderSearchLiNGAM().fit(X.mask(value == X))
    np.testing.assert_array_equal(model.adjacency_matrix_, without.adjacency_matrix_)
    np.testing.assert_allclose(model.adjacency_matrix_, CHAIN, atol=0.15)
    assert f"{value} in {column!r} ({said})" in " ".join(model.notes_)


def test_a_row_of_codes_is_not_taken_for_a_shock():
    X = chain().to_numpy().copy()
    X[3], X[5, 0] = -999, 9999
    assert np.argwhere(outlying_cells(X)).tolist() == [[3, 0], [3, 1], [3, 2], [5, 0]]


def test_a_shock_that_passes_on_is_kept():
    X = chain().to_numpy().copy()
    X[3] += 500 * np.array([1, 1.001, 1.002])
    assert not outlying_cells(X).any()
    assert not any(
        outlying_cells(chain(seed, law="t").to_numpy())[:, :2].any() for seed in range(10)
    )


@pytest.mark.parametrize(("d", "n"), [(6, 3000), (20, 1000)])
def test_outliers_that_fill_the_gap_are_found_by_those_of_other_columns(d, n):
    rng = np.random.default_rng(d)
    X = sica.simulate(d, n, n_edges=2 * d, random_state=d).X
    assert not outlying_cells(X).any()
    stray = rng.random(X.shape) < 0.01
    far = rng.uniform(5, 10, X.shape) * rng.choice([-1, 1], X.shape) * X.std(axis=0)
    found = outlying_cells(np.where(stray, far, X))
    assert found[stray].mean() > 0.8 and found[~stray].sum() < 0.05 * stray.sum()


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("law", ["uniform", "t"])
def test_one_outlier_is_found_in_a_table_too_long_to_sort(law, gaps):
    X = chain(n=60_000, law=law).to_numpy().copy()
    X[7, 1] = np.nan if gaps else X[7, 1]
    assert not outlying_cells(X)[:, :2].any()
    X[12_345, 1] = 1e6
    assert np.argwhere(outlying_cells(X)[:, :2]).tolist() == [[12_345, 1]]


def test_one_spoilt_column_puts_no_other_under_suspicion():
    X = sica.simulate(12, n_edges=24, noise="lognormal", random_state=0).X
    X[:3, 4] = X[:, 4].max() * np.array([20, 30, 40])
    assert np.argwhere(outlying_cells(X)).tolist() == [[0, 4], [1, 4], [2, 4]]


def test_rare_levels_are_no_outliers():
    rng = np.random.default_rng(0)
    X = np.column_stack(
        [rng.random(1000) < 0.01, rng.poisson(0.3, 1000), rng.integers(5, size=1000)]
    )
    assert not outlying_cells(X.astype(float)).any()


def test_the_untreated_keep_their_dose_of_zero():
    rng = np.random.default_rng(0)
    dose = (rng.random(500) < 0.5) * rng.uniform(95, 105, 500)
    model = sica.OrderSearchLiNGAM().fit(
        np.column_stack([dose, dose / 100 + rng.laplace(size=500)])
    )
    assert "missing" not in " ".join(model.notes_)
    assert model.adjacency_matrix_[1, 0] == pytest.approx(0.01, rel=0.3)


@pytest.mark.parametrize("seed", range(4))
def test_coarse_rounding_reverses_no_edge(seed):
    truth = sica.simulate(40, random_state=seed)
    X = np.round(4 * truth.X / truth.X.std(axis=0))
    found = sica.OrderSearchLiNGAM().fit(X).adjacency_matrix_
    assert not ((found != 0) & (truth.adjacency_matrix.T != 0)).any()
