import numpy as np
import pandas as pd
import pytest

import sica


def confounded(loadings, edges=(), n=1500, seed=0):
    rng, d = np.random.default_rng(seed), len(loadings)
    B = np.zeros((d, d))
    for source, target, weight in edges:
        B[target, source] = weight
    noise = rng.uniform(-2, 2, (d, n)) + np.outer(loadings, rng.exponential(size=n))
    return pd.DataFrame(np.linalg.solve(np.eye(d) - B, noise).T, columns=list("abcdefgh")[:d]), B


def test_simulated_causes_come_back_with_the_weights():
    sim = sica.simulate(15, 1000, n_hidden=2, random_state=0)
    model = sica.LatentLiNGAM().fit(sim.X)
    assert model.hidden_causes_ == [tuple(f"x{j}" for j in group) for group in sim.hidden_causes]
    assert np.array_equal(model.adjacency_matrix_ != 0, sim.adjacency_matrix != 0)
    assert np.allclose(model.adjacency_matrix_, sim.adjacency_matrix, atol=0.15)


@pytest.mark.parametrize("size", [2, 6])
def test_a_cause_of_few_or_many_columns_replaces_their_edges(size):
    model = sica.LatentLiNGAM().fit(confounded([*[1, -1, 0.8, 1.2, -0.7, 1][:size], 0])[0])
    assert model.hidden_causes_ == [tuple("abcdef"[:size])]
    assert not model.adjacency_matrix_.any()
    assert not model.cautious_  # the DAG's dependent residuals were the cause's doing


def test_an_edge_inside_a_group_is_weighed_apart_from_the_cause_and_left_open(tmp_path):
    X, B = confounded([1, 1, 1, 0], [(3, 0, 1.0), (0, 1, 0.8)])
    model = sica.LatentLiNGAM().fit(X)
    assert np.allclose(model.adjacency_matrix_, B, atol=0.08)
    assert model.assess(X).set_index("source").loc["a", "basis"] == "hidden cause"
    model.save(tmp_path / "model.json")
    loaded = sica.load_model(tmp_path / "model.json")
    assert loaded.hidden_causes_ == [("a", "b", "c")]
    assert ("a", "b") in loaded.open_edges_


@pytest.mark.parametrize("noise", ["exponential", ["lognormal", "bimodal"], "gaussian"])
def test_a_dag_gets_the_answer_of_the_dag_search(noise):
    X = sica.simulate(8, 600, n_edges=14, noise=noise, random_state=0).X
    model, plain = sica.LatentLiNGAM().fit(X), sica.OrderSearchLiNGAM().fit(X)
    assert model.hidden_causes_ == []
    assert np.array_equal(model.adjacency_matrix_, plain.adjacency_matrix_)


def test_units_and_column_order_change_nothing():
    X = confounded([1, 1, 1, 0, 0], [(3, 0, 1.0), (1, 4, 0.8)])[0]
    units = np.array([-1e3, -2, 1, 1e-3, 5])
    first, second = sica.LatentLiNGAM().fit(X), sica.LatentLiNGAM().fit((X * units).iloc[:, ::-1])
    assert (first.hidden_causes_, second.hidden_causes_) == ([("a", "b", "c")], [("c", "b", "a")])
    expected = first.adjacency_matrix_ * units[:, None] / units
    assert np.allclose(second.adjacency_matrix_[::-1, ::-1], expected, rtol=1e-2, atol=0)


def test_knowledge_holds_within_a_group():
    X = confounded([1, 1, 1, 0], [(3, 0, 1.0)])[0]
    known = sica.Knowledge(required=[("b", "c")], forbidden=[("d", "a")])
    model = sica.LatentLiNGAM(knowledge=known).fit(X)
    assert model.adjacency_matrix_[2, 1] != 0
    assert model.adjacency_matrix_[0, 3] == 0
    assert {"b", "c"} <= set(model.hidden_causes_[0])


def test_a_yes_no_column_joins_no_group():
    X = confounded([1, 1, 1, 1])[0]
    X["d"] = X["d"] > 1
    assert sica.LatentLiNGAM().fit(X).hidden_causes_ == [("a", "b", "c")]


def test_noises_that_swell_together_give_no_groups():
    sim = sica.simulate(6, 3000, random_state=0)
    X = sim.X * np.random.default_rng(0).lognormal(0, 0.6, (3000, 1))
    model = sica.LatentLiNGAM().fit(X)
    assert (model.cautious_, model.hidden_causes_) == (True, [])
