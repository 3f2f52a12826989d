"""The order search: its noise model, its regressions, its moves and what it recovers."""

from itertools import permutations

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import trapezoid

import sica
from sica.knowledge import Constraints
from sica.search import moves
from sica.search.least_squares import project
from sica.search.misfit import misfit
from sica.search.regression import regress
from sica.search.scorers import FullScorer, Problem, QuickScorer
from sica.search.shapes import cell, shapes_for
from sica.search.state import State
from sica.search.ties import spread_ties
from sica.tables.validation import standardise


def problem_of(X):
    return Problem.of(standardise(X)[0], Constraints.none(X.shape[1]))


def fit(problem, node, *parents):
    chosen = np.array(parents, dtype=np.int64)
    return regress(problem.series, problem.correlation, node, chosen, problem.shapes)


def test_every_shape_is_a_smooth_density():
    z = np.sinh(np.linspace(-8, 8, 80_001))
    cells = [cell(value) for value in z]
    for spline in shapes_for(1000).splines:
        a, b, c = spline[cells].T
        rho, psi = a + b * z + c * z**2 / 2, b + c * z
        assert trapezoid(np.exp(-rho), z) == pytest.approx(1, abs=1e-3)
        inner = np.abs(z) < 5
        np.testing.assert_allclose(np.gradient(rho, z)[inner], psi[inner], atol=0.05, rtol=1e-3)


@pytest.mark.parametrize(
    ("law", "slack"),
    [
        (stats.norm(), 0.02),
        (stats.laplace(), 0.02),
        (stats.t(3), 0.02),
        (stats.gumbel_r(), 0.02),
        (stats.gumbel_l(), 0.02),
        (stats.uniform(), 0.06),
        (stats.expon(), 0.06),
        (stats.lognorm(1), 0.06),
    ],
    ids=lambda value: value.dist.name if hasattr(value, "dist") else "",
)
def test_the_loss_is_near_the_true_entropy(law, slack):
    x = law.rvs(20_000, random_state=0)
    loss = fit(problem_of(x[:, None]), 0).loss + np.log(x.std())
    assert -0.002 < loss + law.logpdf(x).mean() < slack


def test_projection_matches_least_squares():
    problem = problem_of(sica.simulate(6, 200, n_edges=10, random_state=0).X)
    parents = np.array([1, 3, 4])
    weights, precision, variance, covariance = project(problem.correlation, 0, parents)
    causes = problem.series[parents].T
    expected = np.linalg.lstsq(causes, problem.series.T)[0]
    left = problem.series.T - causes @ expected
    np.testing.assert_allclose(weights, expected[:, 0])
    np.testing.assert_allclose(precision, np.diag(np.linalg.inv(causes.T @ causes / 200)))
    np.testing.assert_allclose(variance, left.var(axis=0), atol=1e-12)
    np.testing.assert_allclose(covariance, left.T @ left[:, 0] / 200, atol=1e-12)


@pytest.mark.parametrize("noise", ["uniform", "exponential", "lognormal", "bimodal"])
def test_adaptive_weights_beat_least_squares(noise):
    ours, plain = [], []
    for seed in range(20):
        sources = sica.simulate(2, n_edges=0, noise=noise, random_state=seed).X
        X = np.column_stack([sources[:, 0], sources.sum(axis=1)])
        ours.append(fit(problem_of(X), 1, 0).weights[0] * X[:, 1].std() / X[:, 0].std() - 1)
        plain.append(np.polyfit(*X.T, 1)[0] - 1)
    assert np.linalg.norm(ours) < 0.6 * np.linalg.norm(plain)


@pytest.mark.parametrize("noise", ["uniform", "exponential", "lognormal"])
def test_an_unrelated_parent_never_pays_for_itself(noise):
    # A sharp shape that the fit without the parent misses would be credited to the parent.
    problem = problem_of(sica.simulate(25, n_edges=0, noise=noise, random_state=0).X)
    alone = [fit(problem, j).loss for j in range(25)]
    gains = [alone[j] - fit(problem, j, k).loss for j, k in permutations(range(25), 2)]
    assert 1000 * max(gains) < problem.price


@pytest.mark.parametrize("move", [moves.slide, moves.tuck, moves.turn, moves.reselect])
def test_a_move_lowers_the_cost_and_keeps_parents_earlier(move):
    problem = problem_of(sica.simulate(12, n_edges=24, random_state=0).X)
    state = State(QuickScorer(problem), np.arange(12), [()] * 12)
    for node in range(12):
        before = state.cost
        assert move(state, node) == (state.cost < before)
        assert state.cost <= before
        assert not np.triu(state.edges[np.ix_(state.order, state.order)]).any()


def test_one_turn_reverses_a_whole_chain():
    X = np.cumsum(np.random.default_rng(0).laplace(size=(2000, 8)), axis=1)
    state = State(QuickScorer(problem_of(X)), np.arange(8)[::-1], [()] * 8)
    assert moves.turn(state, 0)
    np.testing.assert_array_equal(state.edges, np.eye(8, k=-1))


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_best_of_all_orders(seed):
    X = sica.simulate(5, 300, n_edges=7, random_state=seed).X
    scorer = FullScorer(problem_of(X))
    best = min(State(scorer, np.array(order), [()] * 5).cost for order in permutations(range(5)))
    B = sica.OrderSearchLiNGAM().fit(X).adjacency_matrix_
    found = sum(scorer.fit(j, tuple(np.flatnonzero(row))).cost for j, row in enumerate(B))
    assert found <= best + 0.5


@pytest.mark.parametrize("graph", ["er", "sf", "sf_out"])
def test_dense_graphs_come_back_exactly(graph):
    truth = sica.simulate(20, graph=graph, n_edges=80, random_state=0)
    model = sica.OrderSearchLiNGAM().fit(truth.X)
    assert sica.score(model.adjacency_matrix_, truth.adjacency_matrix).shd == 0
    assert not model.cautious_


def test_shared_volatility_calls_for_caution_and_the_chain_survives():
    rng = np.random.default_rng(0)
    noise = rng.laplace(size=(2000, 8)) * rng.lognormal(0, 0.5, (2000, 1))
    model = sica.OrderSearchLiNGAM().fit(np.cumsum(noise, axis=1).round())
    assert model.cautious_
    np.testing.assert_array_equal(model.adjacency_matrix_ != 0, np.eye(8, k=-1))


def test_repeated_rows_are_not_taken_for_dependence():
    rng = np.random.default_rng(0)
    noise = rng.laplace(size=(60, 500))
    assert misfit(noise[:, rng.integers(500, size=500)]) == 0
    assert misfit(noise * rng.lognormal(0, 0.5, 500)) > 50


def test_ties_are_spread_over_their_step_and_no_further():
    rng = np.random.RandomState(0)
    series = np.array([rng.randint(5, size=2000) * 0.5, rng.normal(size=2000)])
    series[0, 0] = 1.01  # one finer value must not shrink its neighbour's step
    spread = spread_ties(series, rng).reshape(2, -1, 2000)
    change = spread - series[:, None]
    assert not change[1].any()
    assert np.abs(change[0]).max() <= 0.25
    assert change[0][:, series[0] == 1].std() == pytest.approx(0.5 / 12**0.5, rel=0.05)
