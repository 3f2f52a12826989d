"""Scripts written for the lingam package run with the class swapped, and agree with it."""

from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sica

lingam = pytest.importorskip("lingam")
utils = pytest.importorskip("lingam.utils")

# The graph of lingam's tutorials: 3 -> 0, 2; 0, 2 -> 1, 4; 0 -> 5.
B = np.zeros((6, 6))
B[[0, 2, 1, 1, 5, 4, 4], [3, 3, 0, 2, 0, 0, 2]] = 3, 6, 3, 2, 4, 8, -1
NOISE = np.random.default_rng(0).uniform(size=(6, 600))
X = pd.DataFrame(np.linalg.solve(np.eye(6) - B, NOISE).T, columns=[f"x{j}" for j in range(6)])


@pytest.fixture(scope="module")
def models():
    """Our fit, and lingam's class holding the same graph."""
    ours, theirs = sica.OrderSearchLiNGAM(random_state=1).fit(X), lingam.DirectLiNGAM()
    theirs._adjacency_matrix, theirs._causal_order = ours.adjacency_matrix_, ours.causal_order_
    return ours, theirs


@pytest.fixture(scope="module")
def results():
    """Both classes on the same made-up resamples, with edges that come, go and change sign."""
    rng = np.random.default_rng(0)
    matrices = (
        B * rng.choice([1, 1, 1, 1, 1, 0, -1, 0.001], (40, 6, 6)) * rng.uniform(1, 2, (40, 6, 6))
    )
    totals = [
        [
            [utils.calculate_total_effect(m, k, j) if k != j else 0 for k in range(6)]
            for j in range(6)
        ]
        for m in matrices
    ]
    return sica.BootstrapResult(tuple(X), matrices), lingam.BootstrapResult(
        matrices, np.array(totals)
    )


def test_total_effects_and_p_values_agree(models):
    ours, theirs = models
    for ends in (3, 1), (0, 4), (2, 1):
        expected = theirs.estimate_total_effect(X, *ends)
        assert ours.estimate_total_effect(X[X.columns[::-1]], *ends) == pytest.approx(expected)
    with pytest.warns(UserWarning, match="comes before"):
        ours.estimate_total_effect(X, 1, 3)
    with pytest.raises(ValueError, match="to_index"):
        ours.estimate_total_effect(X, 1, 6)
    tangled = X.assign(x5=X.x5 + 3 * (NOISE[3] - 0.5) ** 2)
    for data in X, tangled:
        p_values = ours.get_error_independence_p_values(data)
        np.testing.assert_allclose(
            p_values, theirs.get_error_independence_p_values(data), atol=0.06
        )
    assert p_values[3, 5] < 1e-6


def rows(lists):
    """A result of parallel lists as sorted rows, since ties may be ranked either way."""
    rounded = {key: np.round(v, 9).tolist() if key == "effect" else v for key, v in lists.items()}
    return sorted(zip(*(rounded[key] for key in sorted(lists)), strict=True))


@pytest.mark.parametrize("least", [None, 0.05])
def test_bootstrap_summaries_agree(results, least):
    ours, theirs = results
    np.testing.assert_array_equal(ours.adjacency_matrices_, theirs.adjacency_matrices_)
    np.testing.assert_allclose(ours.total_effects_, theirs.total_effects_)
    np.testing.assert_array_equal(ours.get_probabilities(least), theirs.get_probabilities(least))
    for call, ranking in (
        (lambda result: result.get_causal_direction_counts(None, least), "count"),
        (lambda result: result.get_causal_direction_counts(None, least, True), "count"),
        (lambda result: result.get_total_causal_effects(min_causal_effect=least), "probability"),
        (lambda result: result.get_paths(3, 1, least), "probability"),
    ):
        assert call(ours).keys() == call(theirs).keys()
        assert rows(call(ours)) == rows(call(theirs))
        assert call(ours)[ranking] == call(theirs)[ranking]
    for signed in False, True:
        a, b = (each.get_directed_acyclic_graph_counts(None, least, signed) for each in results)
        assert a["count"] == b["count"]
        assert sorted(zip(map(rows, a["dag"]), a["count"], strict=True)) == sorted(
            zip(map(rows, b["dag"]), b["count"], strict=True)
        )


def test_lingams_helpers_take_our_results(models, capsys):
    result = sica.OrderSearchLiNGAM().bootstrap(X, n_sampling=4)
    options = {"min_causal_effect": 0.01, "split_by_causal_effect_sign": True}
    utils.print_causal_directions(result.get_causal_direction_counts(n_directions=8, **options), 4)
    utils.print_dagc(result.get_directed_acyclic_graph_counts(n_dags=3, **options), 4)
    printed = capsys.readouterr().out
    assert "x4 <--- x2 (b<0) (100.0%)" in printed
    assert "DAG[0]: " in printed
    assert pd.DataFrame(result.get_paths(3, 1))["effect"].sum() == pytest.approx(21, rel=0.1)
    assert utils.make_dot(models[0].adjacency_matrix_).source.count("->") == 7


def paths_of(model):
    graph = nx.transitive_closure(nx.DiGraph(model.adjacency_matrix_.T))
    return nx.to_numpy_array(graph, range(6), weight=None).T > 0


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("make", [sica.OrderSearchLiNGAM, partial(sica.SICALiNGAM, alpha=0.01)])
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6))
def test_paths_hold_even_against_the_data(make, seed):
    """The facts are true of another graph, so they do not contradict each other."""
    other = sica.simulate(6, 1, random_state=seed).adjacency_matrix != 0
    paths = np.linalg.matrix_power(other + np.eye(6), 6) > 0
    prior = np.where(np.random.default_rng(seed).random((6, 6)) < 0.4, paths, -1)
    np.fill_diagonal(prior, -1)
    found = paths_of(make(prior_knowledge=prior).fit(X))
    assert found[prior == 1].all()
    assert not found[prior == 0].any()


def test_true_paths_add_no_edge_and_a_sink_may_come_early(tmp_path):
    prior = utils.make_prior_knowledge(
        6, exogenous_variables=[3], sink_variables=[1, 4], paths=[[3, 1]], no_paths=[[2, 5]]
    )
    model = sica.OrderSearchLiNGAM(prior_knowledge=prior).fit(X)
    np.testing.assert_array_equal(model.adjacency_matrix_ != 0, B != 0)
    model.save(tmp_path / "model.json")
    np.testing.assert_array_equal(sica.load_model(tmp_path / "model.json").prior_knowledge, prior)
    assert '"format_version": 2' in (tmp_path / "model.json").read_text()


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        (np.full((6, 6), 2), "square matrix of 1"),
        ({"a": 1}, "square matrix of 1"),
        (np.zeros((5, 5)), r"shape \(5, 5\)"),
        (utils.make_prior_knowledge(6, paths=[[0, 1], [1, 0]]), "'x0' both before and after 'x1'"),
        (
            utils.make_prior_knowledge(6, paths=[[0, 1], [1, 2]], no_paths=[[0, 2]]),
            "rules out a path from 'x0' to 'x2'",
        ),
    ],
)
def test_impossible_prior_knowledge_is_refused(prior, message):
    with pytest.raises(ValueError, match=message):
        sica.OrderSearchLiNGAM(prior_knowledge=prior).fit(X)


def test_a_path_that_cannot_be_had_is_said():
    prior = utils.make_prior_knowledge(6, paths=[[5, 2]], sink_variables=[0, 1, 3, 4])
    model = sica.OrderSearchLiNGAM(prior_knowledge=prior, knowledge=sica.Knowledge([("x5", "x2")]))
    with pytest.warns(UserWarning, match="lacks 1 of the paths"):
        model.fit(X)
