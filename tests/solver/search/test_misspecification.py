"""The rule for data that fit the model only roughly, and what it must leave alone."""

import numpy as np
import pytest
from scipy.signal import lfilter

import sica
from sica.diagnostics.dependence import bounded, cross_dependence, serial_dependence
from sica.search.problem.transforms import jittered


def test_shared_volatility_calls_for_caution_and_the_chain_survives():
    rng = np.random.default_rng(0)
    noise = rng.laplace(size=(2000, 8)) * rng.lognormal(0, 0.5, (2000, 1))
    model = sica.OrderSearchLiNGAM().fit(np.cumsum(noise, axis=1).round())
    assert model.cautious_
    np.testing.assert_array_equal(model.adjacency_matrix_ != 0, np.eye(8, k=-1))


def test_noises_that_share_their_size_are_dependent_and_others_are_not():
    rng = np.random.default_rng(0)
    noise = rng.laplace(size=(60, 500))
    assert cross_dependence(bounded(noise)).max() == 0
    assert cross_dependence(bounded(noise * rng.lognormal(0, 0.5, 500))).mean() > 50


def test_ties_are_spread_over_their_step_and_no_further():
    rng = np.random.RandomState(0)
    series = np.array([rng.randint(5, size=2000) * 0.5, rng.normal(size=2000)])
    series[0, 0] = 1.01  # one finer value must not shrink its neighbour's step
    change = jittered(series, rng) - series
    assert not change[1].any()
    assert np.abs(change[0]).max() <= 0.25
    assert change[0][series[0] == 1].std() == pytest.approx(0.5 / 12**0.5, rel=0.1)


def test_memory_is_the_information_in_a_known_autocorrelation():
    noise = np.random.default_rng(0).normal(size=(3, 20_000))
    noise[0] = lfilter([1], [1, -0.3], noise[0])
    nats = serial_dependence(bounded(noise), False) / 20_000
    # Bounding the values loses a little of the correlation.
    assert nats[0] == pytest.approx((0.3**2 + 0.3**4) / 2, rel=0.3)
    assert nats[1:].max() < 1e-3


def test_a_series_calls_for_caution_and_is_named():
    truth = sica.simulate(5, 3000, random_state=0)
    X = lfilter([1], [1, -0.7], truth.X, axis=0)
    model = sica.OrderSearchLiNGAM().fit(X)
    assert model.cautious_
    assert [finding.kind for finding in model.diagnose(X)] == ["series"]


@pytest.mark.parametrize("column", range(4))
def test_sorting_by_a_column_changes_nothing(column):
    X = sica.simulate(4, n_edges=6, weight_range=(0.2, 1), random_state=1).X
    rows = X[np.argsort(X[:, column])]
    model, plain = sica.OrderSearchLiNGAM().fit(rows), sica.OrderSearchLiNGAM().fit(X)
    np.testing.assert_allclose(model.adjacency_matrix_, plain.adjacency_matrix_, atol=1e-3)
    assert model.diagnose(rows) == []


@pytest.mark.parametrize("seed", range(3))
def test_effects_that_multiply_are_found_on_the_log_scale(seed):
    logs = np.cumsum(np.random.default_rng(seed).laplace(0, 0.4, (2000, 4)), axis=1)
    model = sica.OrderSearchLiNGAM().fit(np.exp(logs))
    np.testing.assert_array_equal(model.adjacency_matrix_ != 0, np.eye(4, k=-1))


def test_counts_with_many_zeros_get_no_false_edge():
    rng = np.random.default_rng(0)
    columns = [rng.poisson(8, 1000) * (rng.random(1000) < 0.6)]
    for _ in range(2):
        columns.append(rng.poisson(1.5 * columns[-1] + 2) * (rng.random(1000) < 0.6))
    found = sica.OrderSearchLiNGAM().fit(np.transpose(columns)).adjacency_matrix_
    assert not found[2, 0] and not found[0, 2]
