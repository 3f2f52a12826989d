"""Curves and changing spread: the splines, what is found, and what must stay straight."""

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline

import sica
from sica.search.problem.blocks import blocks_of
from sica.terms import Rows, Source
from sica.terms.curves import Spline, curve_terms

MIXED = ("laplace", "uniform", "exponential", "gaussian")


def edges(model):
    return sorted(model.edge_table()[["source", "target"]].itertuples(index=False, name=None))


def u_shape(seed=0, n=800):
    dose, a, b = np.random.default_rng(seed).uniform(-2, 2, (3, n))
    gain = dose**2 + a / 2
    return pd.DataFrame({"dose": dose, "gain": gain, "cost": 0.8 * gain + b / 2})


def rows_of(x):
    return Rows(lambda source: x, len(x))


def test_a_spline_is_scipys_natural_one_and_straight_beyond_its_knots():
    knots, values = np.array([-2, -0.5, 0, 1, 4.0]), np.array([3, 0, 1, -1, 2.0])
    term, peer = (
        Spline(Source(0), knots, values[None]),
        CubicSpline(knots, values, bc_type="natural"),
    )
    x = np.linspace(-2, 4, 50)
    np.testing.assert_allclose(term.features(rows_of(x))[0], peer(x), atol=1e-9)
    beyond = [3 - 8 * peer(-2, 1), 2 + 96 * peer(4, 1)]
    np.testing.assert_allclose(term.features(rows_of(np.array([-10, 100.0])))[0], beyond)


@pytest.mark.parametrize("draw", ["normal", "lognormal", "poisson"])
def test_features_are_orthonormal_to_the_line_and_have_scipys_slopes(draw):
    x = getattr(np.random.default_rng(0), draw)(size=2000).astype(float)
    x = (x - x.mean()) / x.std()
    (term,) = curve_terms(rows_of(x), Source(0))
    basis = np.vstack([np.ones(2000), x, term.features(rows_of(x))])
    np.testing.assert_allclose(basis @ basis.T / 2000, np.eye(len(basis)), atol=1e-4)
    (block,), _ = blocks_of([term], rows_of(x), 0)
    peer = CubicSpline(term.knots, term.values.T, bc_type="natural")
    slopes = peer(x.clip(*term.knots[[0, -1]]), 1).mean(axis=0)
    np.testing.assert_allclose(block.slopes(rows_of(x), Source(0), 1), slopes, rtol=0.01, atol=0.01)


@pytest.mark.parametrize("n", [100, 800, 20_000])
@pytest.mark.parametrize("seed", range(3))
def test_a_u_shape_is_found_whichever_column_comes_first(seed, n):
    model = sica.OrderSearchLiNGAM().fit(u_shape(seed, n))
    assert edges(model) == [("dose", "gain"), ("gain", "cost")]
    assert model.curved_edges_ == [("dose", "gain")]
    assert 0 < abs(model.adjacency_matrix_[1, 0]) < 0.6


def test_the_weight_is_the_average_slope_in_the_datas_units():
    dose, noise = np.random.default_rng(0).uniform(0, 1, (2, 3000))
    X = pd.DataFrame({"dose": 50 * dose + 7, "gain": 10 * dose**3 + noise})
    model = sica.OrderSearchLiNGAM().fit(X)
    assert model.adjacency_matrix_[1, 0] == pytest.approx(np.mean(30 * dose**2) / 50, rel=0.04)
    with pytest.warns(UserWarning, match="'dose -> gain'.*what_if"):
        model.total_effects()
    assert not sica.OrderSearchLiNGAM(curves=False).fit(X).curved_edges_


@pytest.mark.parametrize("kind", [{"curved": 1}, {"spread": 0.4}, {"curved": 0.5, "spread": 0.4}])
def test_simulated_curves_and_spreads_come_back(kind):
    truth = sica.simulate(12, n_edges=16, noise=MIXED, standardise=True, random_state=1, **kind)
    found = sica.OrderSearchLiNGAM().fit(truth.X).adjacency_matrix_
    assert sica.score(found, truth.adjacency_matrix).shd <= 1


@pytest.mark.parametrize(("d", "n"), [(3, 60), (20, 1000), (80, 300), (5, 15_000)])
@pytest.mark.parametrize("curves", ["auto", True])
def test_linear_data_get_the_linear_answer(d, n, curves):
    X = sica.simulate(d, n, random_state=2).X
    model = sica.OrderSearchLiNGAM(curves=curves).fit(X)
    straight = sica.OrderSearchLiNGAM(curves=False).fit(X)
    assert len(model.curved_edges_) <= d // 50 and edges(model) == edges(straight)


def test_a_growing_spread_directs_a_pair_with_gaussian_noise():
    size, noise = np.random.default_rng(0).normal(size=(2, 800))
    X = pd.DataFrame({"size": size, "cost": size + np.exp(0.5 * size) * noise})
    model = sica.OrderSearchLiNGAM().fit(X)
    assert edges(model) == [("size", "cost")] and model.assess(X).settled.all()
    assert model.adjacency_matrix_[1, 0] == pytest.approx(1, abs=0.1)


def test_units_and_column_order_do_not_change_a_curve():
    X, units = u_shape().to_numpy(), np.array([-1e4, 1e-3, 7])
    plain = sica.OrderSearchLiNGAM().fit(X).adjacency_matrix_
    other = sica.OrderSearchLiNGAM().fit((X * units + 5)[:, ::-1]).adjacency_matrix_[::-1, ::-1]
    np.testing.assert_allclose(other / units[:, None] * units, plain, atol=0.01)


@pytest.mark.parametrize("share", [0.03, 0.15])
def test_a_curve_survives_gaps(share):
    X = u_shape(n=1500)
    model = sica.OrderSearchLiNGAM().fit(X.mask(np.random.default_rng(1).random(X.shape) < share))
    assert edges(model) == [("dose", "gain"), ("gain", "cost")]
    assert model.residuals(X)["gain"].std() == pytest.approx(4 / 12**0.5 / 2, rel=0.1)


def test_curves_work_with_lags_ratings_and_knowledge():
    X = u_shape(n=1500)
    lagged = sica.LaggedLiNGAM().fit(X.assign(dose=np.roll(X.dose, -1)))
    assert lagged.curved_edges_ == [("dose", "gain", 1)]
    rated = X.assign(gain=np.digitize(X.gain, [0, 1, 2, 3])).drop(columns="cost")
    assert sica.OrderSearchLiNGAM().fit(rated).curved_edges_ == [("dose", "gain")]
    known = sica.Knowledge(forbidden=[("dose", "gain")], required=[("dose", "cost")])
    found = edges(sica.OrderSearchLiNGAM(knowledge=known).fit(X))
    assert ("dose", "cost") in found and ("dose", "gain") not in found


def test_a_gentle_curve_settles_no_backward_edge():
    for seed in range(8):
        dose, noise = np.random.default_rng(seed).normal(size=(2, 1000))
        X = np.column_stack([dose, dose + 0.08 * dose**2 + 0.7 * noise])
        table = sica.OrderSearchLiNGAM().fit(X).assess(X)
        assert not (table.settled & (table.source == "x1")).any()


def test_the_users_penalty_decides_which_edges_stay():
    a, b, c = np.random.default_rng(0).laplace(size=(3, 2000))
    X = np.column_stack([a, a + b, 0.2 * a + c])
    counts = [len(edges(sica.OrderSearchLiNGAM(edge_penalty=p).fit(X))) for p in ("auto", 200, 1e5)]
    assert counts == [2, 1, 0]


@pytest.mark.parametrize(
    "setting",
    [{"curves": "yes"}, {"edge_penalty": 0}, {"edge_penalty": "high"}, {"outliers": True}],
)
def test_impossible_settings_are_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        sica.OrderSearchLiNGAM(**setting).fit(u_shape())


def test_loops_and_hidden_causes_stay_linear():
    for estimator in sica.CyclicLiNGAM, sica.LatentLiNGAM:
        assert not estimator().fit(u_shape(n=300)).curved_edges_
        with pytest.raises(ValueError, match="straight lines"):
            estimator(curves=True).fit(u_shape())


@pytest.mark.parametrize("top", [100, 130, 160])
def test_a_hump_is_found_although_a_line_points_backwards(top):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        x = rng.uniform(0, 200, 1500)
        X = pd.DataFrame({"x": x, "y": rng.laplace(0, 0.4, 1500) - ((x - top) / 65) ** 2})
        assert sica.OrderSearchLiNGAM().fit(X).curved_edges_ == [("x", "y")]
