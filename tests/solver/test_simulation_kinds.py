"""Counts, piles, shares, products and sums, checked by statsmodels and by interventions."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import logit

from sica import simulate

ALL = {"counts": 0.2, "capped": 0.2, "zeros": 0.1, "shares": 0.1, "interacting": 0.2}


def pair(seed, **settings):
    """A cause with a constant, its effect, and the true average slope."""
    sim = simulate(2, 20000, n_edges=1, random_state=seed, **settings)
    ((j, k),) = np.argwhere(sim.adjacency_matrix)
    return sm.add_constant(sim.X[:, k]), sim.X[:, j], sim.adjacency_matrix[j, k]


def test_seeds_keep_their_recorded_data():
    plain = simulate(6, 60, random_state=1)
    shaped = simulate(6, 60, curved=0.5, spread=0.4, n_environments=3, random_state=1)
    assert np.abs(plain.X).sum() == pytest.approx(456.0703318875314, rel=1e-10)
    assert np.abs(shaped.X).sum() == pytest.approx(464.15769687979343, rel=1e-10)
    assert plain.families == {} and plain.interactions == ()


@pytest.mark.parametrize("seed", range(4))
def test_a_poisson_regression_finds_a_counts_slope(seed):
    A, y, slope = pair(seed, counts=1)
    fit = sm.GLM(y, A, sm.families.Poisson()).fit()
    assert fit.params[1] * y.mean() == pytest.approx(slope, rel=0.1)
    assert (y % 1 == 0).all() and y.min() >= 0 and 2 < y.mean() < 9


def test_a_logit_and_a_log_line_find_the_two_parts_slope():
    A, y, slope = pair(0, zeros=1)
    any_amount = sm.Logit(y > 0, A).fit(disp=0)
    amount = sm.OLS(np.log(y[y > 0]), A[y > 0]).fit()
    rate = amount.params[1] + any_amount.params[1] * (1 - any_amount.predict())
    assert np.mean(y * rate) == pytest.approx(slope, rel=0.1)
    assert 0.15 <= np.mean(y == 0) <= 0.4


def test_a_shares_logit_is_a_line():
    A, y, slope = pair(0, shares=1)
    fit = sm.OLS(logit(y), A).fit()
    assert fit.params[1] * np.mean(y * (1 - y)) == pytest.approx(slope, rel=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_a_capped_column_has_a_pile_at_one_end(seed):
    _, y, _ = pair(seed, capped=1)
    assert 0.15 <= max(np.mean(y == y.min()), np.mean(y == y.max())) <= 0.4


def test_regression_finds_the_lines_and_the_product():
    sim = simulate(8, 20000, n_edges=14, interacting=0.25, standardise=True, random_state=0)
    assert len(sim.interactions) == 2
    for a, b, j in sim.interactions:
        weights = sim.adjacency_matrix[j]
        product = sim.X[:, a] * sim.X[:, b]
        fit = sm.OLS(sim.X[:, j], sm.add_constant(np.c_[sim.X[:, weights != 0], product])).fit()
        assert np.allclose(fit.params[1:-1], weights[weights != 0], atol=0.06)
        strength = abs(fit.params[-1]) * product.std()
        assert strength == pytest.approx(np.abs(weights[[a, b]]).mean(), rel=0.15)


@pytest.mark.parametrize("more", [{"derived": 0.1}, {"n_environments": 3, "spread": 0.3}])
@pytest.mark.parametrize("standardise", [False, True])
def test_an_intervention_changes_descendants_alone(more, standardise):
    base = {"d": 10, "n_samples": 200, "n_edges": 18, "random_state": 2}
    settings = base | ALL | more | {"curved": 0.3, "standardise": standardise}
    sim = simulate(**settings)
    edges = sim.adjacency_matrix != 0
    assert np.array_equal(edges, simulate(**base).adjacency_matrix != 0)
    assert sorted(sim.families.values()) == ["count"] * 2 + ["piled"] * 3 + ["share"]
    reach = np.linalg.matrix_power(edges + np.eye(10), 10) > 0
    for k in range(10):
        X = simulate(**settings, interventions={k: 1.0}).X
        assert np.array_equal((X != sim.X).any(axis=0), reach[:, k])


def test_derived_columns_are_exact_sums():
    sim = simulate(10, 200, n_edges=20, derived=0.2, counts=0.3, curved=0.5, random_state=0)
    assert np.isclose(sim.X, sim.X @ (sim.adjacency_matrix != 0).T).all(axis=0).sum() == 2


@pytest.mark.parametrize(
    "settings",
    [
        {"counts": -0.1},
        {"counts": 0.6, "zeros": 0.6},
        {"capped": 0.2, "n_lags": 1},
        {"interacting": 0.2, "n_loops": 1},
        {"shares": 0.2, "n_hidden": 1},
        {"derived": 0.2, "n_environments": 2},
    ],
)
def test_a_refusal_names_the_setting(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        simulate(**settings)
