"""Each adapter against its rival's own example, or behaviour that its docs state."""

from pathlib import Path

import lingam
import numpy as np
import pytest
import yaml
from scipy import linalg

from sica import simulate
from sica_bench.datasets.problem import Problem
from sica_bench.measures.answers import read_answer
from sica_bench.methods.adapter import run_method
from sica_bench.methods.fask import fask
from sica_bench.methods.notears import notears
from sica_bench.methods.var_lingam import VARLiNGAM
from sica_bench.running.tasks import _method

CONF = Path(__file__).parents[3] / "conf"


def answer(name, X, inputs=None, **settings):
    """What the harness reads from the method of this file."""
    file = yaml.safe_load((CONF / f"method/{name}.yaml").read_text()) | settings
    fit = run_method(_method(name, dict(file)), X, None, **(inputs or {}))
    return read_answer(fit, file.get("returns", "weights"), Problem(X))


def arrows(found, lag=0):
    return {(source, target) for target, source in np.argwhere(found.directed[lag]).tolist()}


def lines(found):
    return set(map(tuple, np.argwhere(np.triu(found.undirected)).tolist()))


def lingam_tutorial(rng, n, scale=1.0):
    """The six columns of lingam's DirectLiNGAM tutorial, and their weights."""
    B = np.zeros((6, 6))
    B[0, 3], B[2, 3], B[1, 0], B[1, 2], B[5, 0], B[4, 0], B[4, 2] = 3, 6, 3, 2, 4, 8, -1
    return rng.uniform(size=(n, 6)) @ np.linalg.inv(np.eye(6) - scale * B).T, B


@pytest.mark.parametrize("name", ["direct_lingam", "direct_lingam_fast", "ica_lingam", "ot_lingam"])
def test_lingams_tutorial(name):
    pytest.importorskip("otlingam")
    X, B = lingam_tutorial(np.random.default_rng(0), 3000)
    np.testing.assert_allclose(answer(name, X).weights[0], B, atol=0.15)


def test_multi_group_finds_the_tutorials_graph_under_other_weights():
    rng = np.random.default_rng(0)
    (first, B), (second, _) = lingam_tutorial(rng, 1000), lingam_tutorial(rng, 1000, scale=1.2)
    labels = {"environments": np.arange(2000) // 1000}
    assert answer("multi_group", np.vstack([first, second]), labels).directed[0][B != 0].all()


@pytest.mark.parametrize("name", ["rcd", "parce_lingam"])
def test_a_hidden_cause_is_marked_and_gives_no_edge(name):
    hidden, a, b, c = np.random.default_rng(0).uniform(-1, 1, (4, 1000))
    first, second = hidden + 0.5 * a, hidden + 0.5 * b
    found = answer(name, np.column_stack([first, second, first + c]))
    assert found.hidden == ((0, 1),) and arrows(found) == {(0, 2)}


def test_flops_readme_chain_stays_undirected():
    pytest.importorskip("flopsearch")
    W = np.diag(np.ones(9), 1)
    X = np.random.default_rng(0).normal(size=(10_000, 10)) @ linalg.inv(np.eye(10) - W)
    found = answer("flop", X)
    assert lines(found) == {(j, j + 1) for j in range(9)} and not arrows(found)


@pytest.mark.parametrize("name", ["flop", "boss", "pc", "xges"])
def test_a_cpdag_directs_a_collider_and_no_lone_edge(name, monkeypatch):
    pytest.importorskip({"flop": "flopsearch", "xges": "xges"}.get(name, "causallearn"))
    if name == "xges":  # its plain scorer, which needs no compiling
        from xges import XGES

        monkeypatch.setattr(XGES.fit, "__defaults__", (True, False, None, 1))
    X = np.random.default_rng(1).normal(size=(3000, 5))
    X[:, 2] += X[:, 0] + X[:, 1]
    X[:, 4] += X[:, 3]
    found = answer(name, X)
    assert (arrows(found), lines(found)) == ({(0, 2), (1, 2)}, {(3, 4)})


def test_hill_climbing_gives_a_cpdag_of_categories_whatever_their_codes():
    pytest.importorskip("pgmpy")
    rng = np.random.default_rng(1)
    a, b, c = rng.integers(3, size=(3, 1000))
    both = rng.random(1000) < 0.05 + 0.45 * (a == 1) + 0.45 * (b == 1)
    middle = rng.random(1000) < 0.2 + 0.6 * (c == 1)
    found = answer("hill_climb", np.column_stack([both, a, b, c, middle]).astype(float))
    assert (arrows(found), lines(found)) == ({(1, 0), (2, 0)}, {(3, 4)})


def test_the_example_in_the_docs_of_gies():
    pytest.importorskip("gies")
    X = np.array(
        [
            [3.23125779, 3.24950062, 13.430682, 24.67939513],
            [1.90913354, -0.06843781, 6.93957057, 16.10164608],
            [2.68547149, 1.88351553, 8.78711076, 17.18557716],
            [0.16850822, 1.48067393, 5.35871419, 11.82895779],
            [0.07355872, 1.06857039, 2.05006096, 3.07611922],
        ]
    )
    found = answer("gies", X)
    assert (arrows(found), lines(found)) == ({(0, 1), (2, 1), (3, 1)}, {(0, 2), (2, 3)})


def test_gnies_directs_an_edge_by_a_shifted_mean_unless_it_centres():
    pytest.importorskip("gnies")
    labels = np.arange(2000) // 1000
    X = np.random.default_rng(0).normal(size=(2000, 2))
    X[:, 0] += 2 * labels
    X[:, 1] += X[:, 0]
    assert arrows(answer("gnies", X, {"environments": labels})) == {(0, 1)}
    assert lines(answer("gnies", X, {"environments": labels}, center=True)) == {(0, 1)}


def test_pcmci_finds_the_links_of_tigramites_toy_process():
    toys = pytest.importorskip("tigramite.toymodels.structural_causal_processes")
    links = {
        0: [((0, -1), 0.7, np.positive), ((1, -1), -0.8, np.positive)],
        1: [((1, -1), 0.8, np.positive)],
        2: [((2, -1), 0.5, np.positive), ((1, -2), 0.5, np.positive)],
    }
    X = toys.structural_causal_process(links, T=1000, seed=1)[0]
    found = answer("pcmci_plus", X, tau_max=2, pc_alpha=0.001)
    expected = [set(), {(0, 0), (1, 0), (1, 1), (2, 2)}, {(1, 2)}]
    assert [arrows(found, lag) for lag in range(3)] == expected


@pytest.mark.parametrize("criterion", ["bic", "aic", None])
def test_var_lingam_on_one_series_is_the_package_whatever_the_origin(criterion):
    X = simulate(4, 400, n_lags=2, random_state=0).X
    expected = lingam.VARLiNGAM(3, criterion).fit(X - X.mean(axis=0)).adjacency_matrices_
    for groups in (None, np.zeros(400, int)):
        found = VARLiNGAM(3, criterion).fit(X + 50, groups).adjacency_matrices_
        np.testing.assert_allclose(found, expected, atol=1e-6)


def test_var_lingams_lags_do_not_reach_across_series():
    X = np.random.default_rng(0).uniform(size=(3000, 2))
    X[2::2, 1] += X[1:-1:2, 0]
    assert arrows(answer("var_lingam", X), lag=1) >= {(0, 1)}
    assert not arrows(answer("var_lingam", X, {"groups": np.arange(3000) // 2}), lag=1)


def test_var_lingam_finds_strong_lags_with_hardly_more_rows_than_predictors():
    X = np.random.default_rng(0).uniform(size=(22, 10))
    X[1:, 1] = X[:-1, 0] + 0.1 * X[1:, 1]
    found = answer("var_lingam", X, {"groups": np.arange(22) // 11}, lags=3)
    assert len(found.directed) == 2 and (0, 1) in arrows(found, lag=1)


@pytest.mark.parametrize("signs", [(1, 1, 1), (-1, -1, -1), (1, -1, 1)])
def test_fask_does_not_depend_on_the_signs_of_columns(signs):
    chain = np.eye(3, k=-1)
    noise = np.random.default_rng(0).exponential(size=(5000, 3))
    X = noise @ np.linalg.inv(np.eye(3) - 0.5 * chain).T
    assert fask(X * signs).tolist() == chain.tolist()
    assert fask(X * signs[0], signs="table").tolist() == chain.tolist()


def test_standardised_notears_does_not_depend_on_units():
    X, units = simulate(5, 500, random_state=0).X, np.array([1e-3, 1, 10, 1, 1e3])
    plain, scaled = (notears(table, standardise=True) for table in (X, X * units))
    assert plain.any()
    np.testing.assert_allclose(scaled, plain * units[:, None] / units, rtol=0.05)
