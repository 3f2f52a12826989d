"""Each column is judged by itself, and every method reads the table as the fit did."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import sica
from sica.search import pipeline


def edges(model):
    return sorted(model.edge_table()[["source", "target"]].itertuples(index=False, name=None))


def chain(n=1000, weight=1.0, seed=0):
    a, b, c = np.random.default_rng(seed).laplace(size=(3, n))
    return pd.DataFrame({"a": a, "b": weight * a + b, "c": weight * (weight * a + b) + c})


CHAIN = [("a", "b"), ("b", "c")]


@pytest.mark.parametrize("doses", [[0, 1, 10, 100], [1, 2, 5, 1000], [0.1, 1, 10, 100, 1000]])
@pytest.mark.parametrize("effect", [np.log1p, lambda dose: 4 * dose / dose.max()])
@pytest.mark.parametrize("n", [200, 2000])
def test_a_ladder_of_doses_that_others_follow_is_kept(doses, effect, n):
    dose, X = np.random.default_rng(1).choice(doses, n), chain(n)
    model = sica.OrderSearchLiNGAM().fit(X.assign(a=dose, b=effect(dose) + X.a).drop(columns="c"))
    assert model.notes_ == [] and [sorted(edge) for edge in edges(model)] == [["a", "b"]]
    assert n < 1000 or edges(model) == [("a", "b")]


def test_a_far_value_stays_if_nothing_contradicts_it_or_the_user_says_so():
    X = chain().assign(alone=chain(seed=1).a)
    X.loc[7, "alone"] = 500
    assert sica.OrderSearchLiNGAM().fit(X).notes_ == []
    X.loc[9, "b"] = 500
    assert "--outliers keep" in sica.OrderSearchLiNGAM().fit(X).notes_[0]
    assert sica.OrderSearchLiNGAM(outliers="keep").fit(X).notes_ == []


def test_every_method_sets_the_same_cells_aside(tmp_path):
    X = chain(weight=2)
    X.loc[:9, "a"] = -999
    sica.OrderSearchLiNGAM().fit(X).save(tmp_path / "model.json")
    model = sica.load_model(tmp_path / "model.json")
    assert model.estimate_total_effect(X, 0, 1) == pytest.approx(2, abs=0.1)
    assert model.residuals(X.head(11)).b.isna().tolist() == [True] * 10 + [False]
    assert model.get_error_independence_p_values(X)[0, 1] > 0.001
    assert model.diagnose(X) == [] and model.assess(X).settled.all()


@pytest.mark.parametrize("n", [2500, 15_000])
def test_one_zero_inflated_column_costs_the_others_no_weak_edge(n):
    rng = np.random.default_rng(3)
    smoker = rng.random(n) < 0.3
    X = chain(n, 0.15).assign(smoker=smoker, cigarettes=smoker * rng.poisson(12, n))
    found = edges(sica.OrderSearchLiNGAM().fit(X))
    assert [tuple(sorted(edge)) for edge in found[:2]] == CHAIN and len(found) == 3


def test_a_rough_part_leaves_the_rest_of_the_table_alone():
    rng = np.random.default_rng(0)
    rough = np.cumsum(rng.laplace(size=(3000, 6)) * rng.lognormal(0, 0.6, (3000, 1)), axis=1)
    X = chain(3000, 0.15, 1).join(pd.DataFrame(rough).add_prefix("r"))
    model = sica.OrderSearchLiNGAM().fit(X)
    (finding,) = model.diagnose(X)
    assert model.cautious_ and set(finding.columns) == {f"r{j}" for j in range(6)}
    assert [tuple(sorted(edge)) for edge in edges(model)[:2]] == CHAIN


@pytest.mark.parametrize("estimator", [sica.SICALiNGAM, sica.CyclicLiNGAM, sica.LatentLiNGAM])
def test_a_derived_column_keeps_its_place_and_has_no_edge(estimator):
    X = chain()
    X.insert(1, "total", X.a + X.c)
    X["copy"] = 32 - 1.8 * X.b
    model = estimator().fit(X)
    assert edges(model) == CHAIN and model.adjacency_matrix_.shape == (5, 5)
    assert (
        sorted(model.causal_order_) == list(range(5))
        and "'total' is a weighted sum" in model.notes_[-1]
    )
    assert model.assess(X).settled.all() and model.diagnose(X) == []
    assert model.bootstrap(X, 2).frequencies[2, 0] == 1
    with pytest.raises(ValueError, match=r"requires an edge at column 'total'"):
        estimator(knowledge=sica.Knowledge(required=[("b", "total")])).fit(X)


def test_the_bootstrap_resamples_the_cautious_fit_in_blocks():
    X = pd.DataFrame(lfilter([1], [1, -0.8], chain(2000, 0.4), axis=0), columns=list("abc"))
    X["d"] = 0.12 * X.c + lfilter([1], [1, -0.8], chain(2000, seed=1).a)
    model = sica.OrderSearchLiNGAM().fit(X)
    result, found = model.bootstrap(X, 40), model.adjacency_matrix_ != 0
    linked = result.frequencies + result.frequencies.T
    assert model.cautious_ and linked[found].min() > 0.6 and linked[~found & ~found.T].max() < 0.5
    shuffled = X.sample(frac=1, random_state=0)
    known = sica.Knowledge(tiers=[["a"], ["b"], ["c"]])
    wide, narrow = (
        np.ptp(sica.OrderSearchLiNGAM(knowledge=known).bootstrap(t, 40).interval(0.8), axis=0)[1, 0]
        for t in (X, shuffled)
    )
    assert wide > 1.4 * narrow


def test_assess_and_diagnose_do_not_search_again(monkeypatch):
    X = chain()
    model = sica.OrderSearchLiNGAM().fit(X)
    monkeypatch.setattr(pipeline, "decide", None)
    assert model.assess(X).settled.all() and model.diagnose(X) == []


def test_a_long_table_patches_no_curve_with_edges_and_keeps_a_weak_stranger():
    rng = np.random.default_rng(0)
    a, weak, *noises = rng.laplace(size=(4, 80_000))
    relative = np.abs(a) ** 1.5 + 3 * noises[0]
    effect = np.abs(a) + 0.3 * noises[1] + 0.007 * weak
    model = sica.OrderSearchLiNGAM().fit(np.column_stack([a, weak, relative, effect]))
    assert np.argwhere(model.adjacency_matrix_).tolist() == [[2, 0], [3, 0], [3, 1]]


def test_a_long_table_finds_and_directs_the_weak_edges_that_only_all_its_rows_show():
    noise = np.random.default_rng(0).exponential(size=(6, 150_000))
    weights = np.zeros((6, 6))
    weights[[1, 2, 4, 5], [0, 1, 3, 2]] = 1, 0.01, 0.01, -0.01
    X = np.linalg.solve(np.eye(6) - weights, noise).T
    np.testing.assert_allclose(
        sica.OrderSearchLiNGAM().fit(X).adjacency_matrix_, weights, atol=0.004
    )
    assert np.count_nonzero(sica.OrderSearchLiNGAM().fit(X[:1000]).adjacency_matrix_) < 4
