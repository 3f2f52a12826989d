import pickle

import networkx as nx
import numpy as np
import pytest

from sica import simulate
from sica.simulation import Simulation


def largest_correlation(columns):
    return np.abs(np.corrcoef(columns.T) - np.eye(columns.shape[1])).max()


@pytest.mark.parametrize("seed", range(3))
def test_a_series_is_stationary_and_its_matrices_leave_white_noise(seed):
    sim = simulate(20, 4000, n_lags=2, n_edges=60, random_state=seed)
    X, (first, second) = sim.X, sim.lagged_matrices
    noise = X[2:] - X[2:] @ sim.adjacency_matrix.T - X[1:-1] @ first.T - X[:-2] @ second.T
    assert largest_correlation(np.hstack([noise[1:], noise[:-1]])) < 0.08
    assert np.allclose(X[:2000].std(axis=0), X[2000:].std(axis=0), rtol=0.25)
    assert 40 < np.count_nonzero([sim.adjacency_matrix, first, second]) < 80


@pytest.mark.parametrize("d", [6, 20])
def test_loops_are_short_separate_and_stable(d):
    sim = simulate(d, 4000, n_loops=3, random_state=d)
    B = sim.adjacency_matrix
    loops = list(nx.simple_cycles(nx.DiGraph(B != 0)))
    assert len(loops) == 3
    assert all(2 <= len(loop) <= 4 for loop in loops)
    assert np.abs(np.linalg.eigvals(B)).max() < 0.81
    assert largest_correlation(sim.X - sim.X @ B.T) < 0.08


def test_hidden_causes_correlate_the_noises_of_their_groups_alone():
    sim = simulate(12, 4000, n_hidden=2, random_state=0)
    linked = np.abs(np.corrcoef((sim.X - sim.X @ sim.adjacency_matrix.T).T)) > 0.08
    groups = {tuple(np.flatnonzero(row)) for row in linked if row.sum() > 1}
    assert groups == set(sim.hidden_causes)
    assert [len(group) for group in sim.hidden_causes] == [3, 3]


def test_a_pickle_without_the_newer_fields_loads():
    old = Simulation(np.ones((5, 2)), np.zeros((2, 2)))
    del vars(old)["lagged_matrices"], vars(old)["hidden_causes"]
    loaded = pickle.loads(pickle.dumps(old))
    assert (loaded.lagged_matrices.shape, loaded.hidden_causes) == ((0, 2, 2), ())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_lags": -1}, "n_lags must be a whole number"),
        ({"n_loops": 1.5}, "n_loops must be a whole number"),
        ({"n_hidden": 2}, "at most 2 loops and 1 hidden"),
        ({"n_lags": 9, "weight_range": (50, 60), "n_edges": 100}, "no stationary series"),
    ],
)
def test_impossible_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        simulate(5, random_state=0, **settings)
