import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import sica


def equilibrium(edges, d, n=2000, seed=0):
    B = np.zeros((d, d))
    for (source, target), weight in edges.items():
        B[target, source] = weight
    noise = np.random.default_rng(seed).exponential(size=(d, n))
    return np.linalg.solve(np.eye(d) - B, noise).T, B


@pytest.mark.parametrize("seed", range(3))
def test_simulated_loops_come_back_with_their_weights(seed):
    sim = sica.simulate(20, 2000, n_loops=3, random_state=seed)
    model = sica.CyclicLiNGAM().fit(sim.X)
    assert np.array_equal(model.adjacency_matrix_ != 0, sim.adjacency_matrix != 0)
    assert np.allclose(model.adjacency_matrix_, sim.adjacency_matrix, atol=0.15)
    assert (model.stable_alternatives_, model.cautious_) == ([], False)


def test_a_dag_gets_the_answer_of_the_dag_search():
    X = sica.simulate(10, 1000, n_edges=20, random_state=0).X
    plain = sica.OrderSearchLiNGAM().fit(X).adjacency_matrix_
    assert np.array_equal(sica.CyclicLiNGAM().fit(X).adjacency_matrix_, plain)


def test_an_explosive_loop_comes_back_as_its_stable_reverse():
    X, _ = equilibrium({(0, 1): 2.0, (1, 0): -1.25}, 2)
    model = sica.CyclicLiNGAM().fit(X)
    assert np.allclose(model.adjacency_matrix_, [[0, 1 / 2.0], [-1 / 1.25, 0]], atol=0.03)
    assert not model.cautious_  # the DAG's dependent residuals were the loop's doing


def test_a_second_stable_graph_is_reported_saved_and_left_open(tmp_path):
    edges = {(0, 1): 1.0, (1, 0): -0.9, (2, 0): -0.7, (2, 1): 0.9, (0, 2): -0.5, (3, 0): 1.0}
    X, B = equilibrium(edges, 4)
    # The first two equations, each solved for the other's column.
    other = np.array([[0, 1, -0.9, 0], [-1 / 0.9, 0, -0.7 / 0.9, 1 / 0.9], B[2], B[3]])
    with pytest.warns(UserWarning, match="Another stable graph"):
        model = sica.CyclicLiNGAM().fit(X)
    assert np.allclose(model.adjacency_matrix_, B, atol=0.05)
    assert np.allclose(model.stable_alternatives_, [other], atol=0.05)
    evidence = model.assess(X).set_index(["source", "target"])
    assert evidence.loc[("x3", "x0"), "basis"] == "another stable graph"
    assert model.open_edges_ == [("x3", "x0")]
    model.save(tmp_path / "model.json")
    loaded = sica.load_model(tmp_path / "model.json")
    assert np.array_equal(loaded.stable_alternatives_, model.stable_alternatives_)

    document = json.loads((tmp_path / "model.json").read_text())
    document["fitted"]["stable_alternatives_"] = [[1.0]]
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match="stable_alternatives_ is not"):
        sica.load_model(tmp_path / "model.json")


def test_units_and_column_order_change_nothing():
    X = sica.simulate(8, 1000, n_loops=2, random_state=0).X
    order, units = np.array([3, 0, 7, 1, 6, 2, 5, 4]), np.array([1e3, -2, 1, 1e-3, 5, -1, 7, 1])
    first = sica.CyclicLiNGAM().fit(X).adjacency_matrix_ * units[:, None] / units
    second = sica.CyclicLiNGAM().fit((X * units + 9)[:, order]).adjacency_matrix_
    assert np.allclose(second, first[np.ix_(order, order)], rtol=1e-3, atol=0)


@pytest.mark.parametrize(
    ("knowledge", "holds"),
    [
        ({"forbidden": [("c", "a")]}, lambda effects, B: B[0, 2] == 0),
        ({"required": [("d", "b")]}, lambda effects, B: B[1, 3] != 0),
        ({"tiers": [["a"], ["c"]]}, lambda effects, B: abs(effects[0, 2]) < 1e-12),
    ],
)
def test_knowledge_holds_against_the_data(knowledge, holds):
    X, _ = equilibrium({(0, 1): 0.8, (1, 2): 0.8, (2, 0): -0.8}, 4)
    frame = pd.DataFrame(X, columns=list("abcd"))
    for known, expected in (None, False), (sica.Knowledge(**knowledge), True):
        B = sica.CyclicLiNGAM(knowledge=known).fit(frame).adjacency_matrix_
        assert holds(np.linalg.inv(np.eye(4) - B), B) == expected


def test_a_loop_is_found_beside_gaps_and_yes_no_columns():
    rng = np.random.default_rng(0)
    switch = rng.integers(2, size=2000)
    noise = rng.exponential(size=(2, 2000)) + [[1], [0]] * switch
    a, b = np.linalg.solve([[1, 0.6], [-0.8, 1]], noise)
    X = np.column_stack([switch, a, b, b + rng.logistic(size=2000) > 1])
    X[:40, 1] = np.nan
    edges = sica.CyclicLiNGAM().fit(X).adjacency_matrix_ != 0
    assert np.argwhere(edges).tolist() == [[1, 0], [1, 2], [2, 1], [3, 2]]


def test_an_amplifying_pair_shows_through_the_measurement_error_of_a_series():
    X, B = equilibrium({(0, 1): 0.5, (1, 0): 0.5, (1, 2): 0.6}, 3, n=6000)
    X = lfilter([1], [1, -0.7], X, axis=0) + np.random.default_rng(1).normal(size=X.shape)
    model = sica.CyclicLiNGAM().fit(X)
    assert model.cautious_
    assert np.array_equal(model.adjacency_matrix_ != 0, B != 0)


def test_few_distinct_rows_give_a_finite_graph():
    X = sica.simulate(9, 8, random_state=0).X
    assert np.isfinite(sica.CyclicLiNGAM().fit(np.tile(X, (5, 1))).adjacency_matrix_).all()
