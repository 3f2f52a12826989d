import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import Bounds, minimize

import sica
from sica.graph.order import is_acyclic
from sica_bench.methods.notears import check_params, notears
from sica_bench.methods.notears.acyclicity import acyclicity
from sica_bench.methods.notears.solver import minimise


def scipy_subproblem(X, start, rho, multiplier):
    """The paper's subproblem with dense algebra, on the positive and negative parts of B."""
    X = X - X.mean(axis=0)
    n, d = X.shape

    def objective(parts):
        B = np.subtract(*parts.reshape(2, d, d))
        residuals, walks = X - X @ B.T, expm(B * B)
        h = np.trace(walks) - d
        value = (residuals**2).sum() / (2 * n) + (rho * h / 2 + multiplier) * h
        slope = -residuals.T @ X / n + 2 * (rho * h + multiplier) * walks.T * B
        return value + 0.1 * parts.sum(), 0.1 + np.append(slope, -slope)

    bounds = Bounds(0, np.tile(np.where(np.eye(d), 0, np.inf).ravel(), 2))
    parts = np.maximum(np.append(start, -start), 0)
    B = np.subtract(*minimize(objective, parts, jac=True, bounds=bounds).x.reshape(2, d, d))
    return B, np.trace(expm(B * B)) - d


def scipy_notears(X):
    B, h, rho, multiplier = np.zeros((X.shape[1],) * 2), np.inf, 1.0, 0.0
    while h > 1e-8 and rho < 1e16:
        trial, trial_h = scipy_subproblem(X, B, rho, multiplier)
        if trial_h > h / 4 and (rho := rho * 10) < 1e16:
            continue
        B, h, multiplier = trial, trial_h, multiplier + rho * trial_h
    return B * (np.abs(B) >= 0.3)


def assert_same_graph(found, expected):
    np.testing.assert_array_equal(found != 0, expected != 0)
    np.testing.assert_allclose(found, expected, atol=0.02)


@pytest.mark.parametrize("name", ["er10", "sf10", "er20", "sf20", "er50"])
def test_matches_the_authors_program(shared, name):
    with np.load(shared / "reference" / "notears" / f"{name}.npz") as reference:
        assert_same_graph(notears(reference["X"]), reference["B_notears"])


@pytest.mark.parametrize(("graph", "n_edges"), [("er", 8), ("sf", 8), ("sf", 16)])
def test_matches_a_plain_scipy_version(graph, n_edges):
    X = sica.simulate(8, 300, graph=graph, n_edges=n_edges, random_state=1).X
    assert_same_graph(notears(X), scipy_notears(X))


def test_a_subproblem_has_scipys_solution():
    X = sica.simulate(7, 300, random_state=2).X
    B, h = minimise(np.zeros((7, 7)), np.cov(X.T, bias=True), 0.1, 10.0, 3.0)
    expected, expected_h = scipy_subproblem(X, np.zeros((7, 7)), 10.0, 3.0)
    np.testing.assert_allclose(B, expected, atol=2e-3)
    assert h == pytest.approx(expected_h, rel=2e-3)


@pytest.mark.parametrize("size", [0.05, 0.3, 0.8, 1.6])
def test_acyclicity_agrees_with_the_matrix_exponential(size):
    B = np.random.default_rng(0).normal(0, size, (12, 12)) * (1 - np.eye(12))
    walks, expected = np.empty((12, 12)), expm(B * B) - np.eye(12)
    assert acyclicity(B, walks, np.inf) == pytest.approx(np.trace(expected), rel=1e-6)
    np.testing.assert_allclose(walks, expected, rtol=1e-5)


@pytest.mark.parametrize("length", [2, 3, 6])
@pytest.mark.parametrize("closing", [0.0, 1e-5])
def test_acyclicity_sees_a_faint_cycle(length, closing):
    B = np.eye(length, k=-1)
    B[0, -1] = closing
    # Each node starts one closed walk, which counts 1 / length!.
    expected = length * closing**2 / np.arange(1, length + 1).prod()
    assert acyclicity(B, np.empty_like(B), np.inf) == pytest.approx(expected, rel=1e-6, abs=0)


def test_acyclicity_overflows_to_infinity():
    assert acyclicity(1e3 * (1 - np.eye(3)), np.empty((3, 3)), np.inf) == np.inf


def test_one_edge_has_the_lasso_weight_in_the_effects_row():
    cause, noise = np.random.default_rng(0).normal(size=(2, 2000))
    X = np.column_stack([2 * cause + noise + 50, cause - 7])
    covariance = np.cov(X.T, bias=True)
    assert_same_graph(notears(X), np.array([[0, (covariance[0, 1] - 0.1) / cause.var()], [0, 0]]))


def test_settings_take_effect_and_the_input_is_left_alone():
    X = sica.simulate(6, 200, random_state=3).X
    before, B = X.copy(), notears(X)
    assert B.any() and is_acyclic(B != 0)
    assert not notears(X, lambda1=1000).any()
    np.testing.assert_array_equal(notears(X, threshold=1), B * (np.abs(B) >= 1))
    for early_end in ({"max_iter": 1}, {"h_tol": 10}, {"rho_max": 2}):
        assert not is_acyclic(notears(X, **early_end) != 0)
    np.testing.assert_array_equal(X, before)


def test_degenerate_tables_are_fitted():
    X = sica.simulate(6, 200, random_state=3).X
    assert notears(X[:, :1]).tolist() == [[0]]
    assert_same_graph(notears(np.column_stack([X, np.ones(200)])), np.pad(notears(X), (0, 1)))
    assert is_acyclic(notears(X[:4]) != 0)


@pytest.mark.parametrize(
    ("name", "value"),
    [("lambda1", -1), ("threshold", np.nan), ("max_iter", 0), ("h_tol", "low"), ("rho_max", 1)],
)
def test_impossible_settings_are_refused(name, value):
    with pytest.raises(ValueError, match=name):
        check_params(**{name: value})
    with pytest.raises(ValueError, match=name):
        notears(np.eye(3), **{name: value})


@pytest.mark.parametrize(("value", "message"), [(np.nan, "NaN"), (1e200, "Rescale")])
def test_unusable_data_is_refused(value, message):
    with pytest.raises(ValueError, match=message):
        notears(np.diag([1, 2, value]))
