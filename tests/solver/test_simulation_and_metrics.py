import networkx as nx
import numpy as np
import pytest

import sica
from sica.simulation import NOISES


def graphs(kind, d, n_edges, count=60):
    made = (sica.simulate(d, 1, graph=kind, n_edges=n_edges, random_state=s) for s in range(count))
    return np.array([simulation.adjacency_matrix for simulation in made])


@pytest.mark.parametrize("kind", ["er", "sf", "sf_out"])
@pytest.mark.parametrize("n_edges", [0, 10, 20, 80, 190])
def test_graphs_are_acyclic_with_the_expected_edge_count(kind, n_edges):
    made = graphs(kind, 20, n_edges)
    assert np.count_nonzero(made) / len(made) == pytest.approx(n_edges, rel=0.1)
    assert all(nx.is_directed_acyclic_graph(nx.DiGraph(B)) for B in made)
    assert ((np.abs(made[made != 0]) >= 0.5) & (np.abs(made[made != 0]) <= 1.5)).all()


def test_hubs_are_children_or_parents_as_asked():
    for kind, hubs_axis in (("sf", 2), ("sf_out", 1)):
        edges = graphs(kind, 60, 60, 10) != 0
        assert edges.sum(axis=hubs_axis).max() >= 10
        assert edges.sum(axis=3 - hubs_axis).max() <= 2


def test_the_column_order_gives_nothing_away():
    made = graphs("er", 20, 20)
    assert np.count_nonzero(np.tril(made)) / np.count_nonzero(made) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("name", NOISES)
def test_noises_have_mean_zero_and_unit_variance(name):
    sample = NOISES[name](np.random.default_rng(0), 400_000)
    assert sample.mean() == pytest.approx(0, abs=0.01)
    assert sample.var() == pytest.approx(1, abs=0.05)


def test_the_sample_obeys_its_matrix():
    made = sica.simulate(8, 50_000, random_state=0)
    noise = made.X - made.X @ made.adjacency_matrix.T
    np.testing.assert_allclose(np.corrcoef(noise.T), np.eye(8), atol=0.02)
    assert ((noise.var(axis=0) > 0.95) & (noise.var(axis=0) < 3.1)).all()


@pytest.mark.parametrize(
    "setting", [{"graph": "ba"}, {"noise": "pink"}, {"n_edges": 46}, {"weight_range": (2, 1)}]
)
def test_impossible_simulations_are_refused(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        sica.simulate(10, **setting)


def test_metrics_by_hand():
    truth, estimate = np.zeros((2, 4, 4))
    truth[1, 0], truth[2, 1], truth[3, 2] = 1, 2, 2
    # One right, one reversed, one missed and two false.
    estimate[1, 0], estimate[1, 2], estimate[3, 0], estimate[2, 0] = 1, 2, 2, 3
    assert sica.score(estimate, truth) == sica.Score(distance=5.0, shd=4, fdr=0.75, tpr=1 / 3)
    assert sica.score(0 * truth, truth) == sica.Score(distance=3.0, shd=3, fdr=0.0, tpr=0.0)


@pytest.mark.parametrize("estimate", [np.zeros((3, 3)), np.full((2, 2), np.nan)])
def test_matrices_that_cannot_be_compared_are_refused(estimate):
    with pytest.raises(ValueError, match="adjacency matri"):
        sica.score(estimate, np.zeros((2, 2)))
