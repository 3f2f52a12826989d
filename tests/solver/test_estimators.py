"""What both estimators promise: recovery, invariance, knowledge and clear refusals."""

from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from sklearn.utils.estimator_checks import parametrize_with_checks

import sica

QUIET = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


@pytest.fixture(
    scope="module",
    params=[partial(sica.SICALiNGAM, n_folds=4, n_alphas=10), sica.OrderSearchLiNGAM],
    ids=["sica", "order_search"],
)
def make(request):
    return request.param


def table(seed=0, d=5, n=500):
    return pd.DataFrame(sica.simulate(d, n, random_state=seed).X, columns=list("abcdefgh")[:d])


def assert_ordered(model):
    order = model.causal_order_
    assert sorted(order) == list(range(model.n_features_in_))
    assert not np.triu(model.adjacency_matrix_[np.ix_(order, order)]).any()


def test_a_hand_built_model_comes_back_in_its_own_units(make):
    noise = np.random.default_rng(0).uniform(-1, 1, (3, 3000))
    rain = 50 + 10 * noise[0]
    river = 3 + 0.2 * rain + 2 * noise[1]
    price = -400 * river + 900 * noise[2]
    model = make().fit(pd.DataFrame({"price": price, "rain": rain, "river": river}))
    expected = [[0, 0, -400], [0, 0, 0], [0, 0.2, 0]]
    np.testing.assert_allclose(model.adjacency_matrix_, expected, rtol=0.05)
    assert model.causal_order_ == [1, 2, 0]
    assert model.feature_names_in_.tolist() == ["price", "rain", "river"]
    assert model.intercept_[1] == pytest.approx(rain.mean())


@settings(max_examples=8, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6), rounded=st.booleans())
@example(seed=149, rounded=True)  # a curve on a tied column whose sign turns
@QUIET
def test_order_units_and_origin_of_columns_do_not_matter(make, seed, rounded):
    rng = np.random.default_rng(seed)
    X = sica.simulate(6, 400, random_state=seed).X
    if rounded:  # with a shared scale, so that the search takes its cautious path too
        X = np.round(X * rng.lognormal(0, 0.7, (400, 1)))
    order, units = rng.permutation(6), rng.choice([-1, 1], 6) * 10.0 ** rng.uniform(-6, 6, 6)
    plain = make().fit(X)
    changed = make().fit(((X + rng.normal(0, 50, 6)) * units)[:, order])
    expected = (plain.adjacency_matrix_ * units[:, None] / units)[np.ix_(order, order)]
    np.testing.assert_allclose(changed.adjacency_matrix_, expected, rtol=0.01)
    assert_ordered(changed)


def test_extreme_units_do_not_overflow(make):
    X = table().to_numpy()
    plain = make().fit(X).adjacency_matrix_
    for unit in (1e-200, 1e200):
        np.testing.assert_allclose(make().fit(X * unit).adjacency_matrix_, plain, rtol=1e-3)


def test_threads_and_repeats_change_nothing_and_the_input_is_kept(make):
    X = table()
    fits = [make(n_jobs=n_jobs).fit(X).adjacency_matrix_ for n_jobs in (1, 2, -1, 1)]
    assert all(np.array_equal(fit, fits[0]) for fit in fits)
    pd.testing.assert_frame_equal(X, table())


@settings(max_examples=15, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6))
@QUIET
def test_knowledge_holds_even_against_the_data(make, seed):
    rng, X = np.random.default_rng(seed), table(seed, 6, 300)
    a, b, c, d, e, f = rng.permutation(X.columns).tolist()
    forbidden = [(a, d), (e, f), (f, e), (b, e)]
    known = sica.Knowledge(forbidden=forbidden, required=[(a, b), (c, e)], tiers=[[a, b], [c, d]])
    model = make(knowledge=known).fit(X)
    graph = model.to_networkx()
    assert graph.has_edge(a, b)
    assert graph.has_edge(c, e)
    assert not any(graph.has_edge(*edge) for edge in forbidden)
    assert not any(nx.has_path(graph, late, early) for late in (c, d) for early in (a, b))
    assert_ordered(model)


@QUIET
def test_tiers_shape_the_fit_where_the_data_cannot(make):
    noise = np.random.default_rng(0).normal(size=(2, 2000))
    X = pd.DataFrame({"a": noise[0], "b": noise[0] + noise[1]})
    forward = make(knowledge=sica.Knowledge(tiers=[["a"], ["b"]])).fit(X).adjacency_matrix_
    backward = make(knowledge=sica.Knowledge(tiers=[["b"], ["a"]])).fit(X).adjacency_matrix_
    np.testing.assert_allclose(forward, [[0, 0], [1, 0]], atol=0.07)
    np.testing.assert_allclose(backward, [[0, 0.5], [0, 0]], atol=0.07)


@pytest.mark.parametrize("seed", range(4))
def test_true_knowledge_does_no_harm(make, seed):
    truth = sica.simulate(8, random_state=seed)
    j, k = np.argwhere(truth.adjacency_matrix)[0]
    known = sica.Knowledge(required=[(f"x{k}", f"x{j}")])
    found = make(knowledge=known).fit(truth.X).adjacency_matrix_
    assert sica.score(found, truth.adjacency_matrix).tpr == 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda X: X.assign(c=X.c.mask(X.index == 7, np.inf)), "infinity in column 'c'"),
        (lambda X: X.assign(c=pd.date_range("2020", periods=500)), "dates in column 'c'"),
        (lambda X: X.to_numpy().astype(str), "text.*'x0'"),
        (lambda X: X * 0 + 0.1, "same value in columns .*Leave"),
        (lambda X: X[:6], "Too few rows.*'a'.*At least 7"),
        (lambda X: X.set_axis(list("aacde"), axis=1), "name of column 'a'"),
    ],
)
def test_bad_tables_are_refused_by_name(make, spoil, message):
    model = make()
    with pytest.raises(ValueError, match=message):
        model.fit(spoil(table()))
    assert not hasattr(model, "adjacency_matrix_")


@pytest.mark.parametrize("dtype", ["float64", "Int64"])
def test_only_the_papers_method_refuses_gaps(dtype):
    X = table().assign(c=pd.array([*range(7), None, *range(492)], dtype))
    with pytest.raises(ValueError, match=r"NaN.*column 'c'.*position 7.*Drop"):
        sica.SICALiNGAM().fit(X)
    assert "'c'" in sica.OrderSearchLiNGAM().fit(X).notes_[0]


@pytest.mark.parametrize(
    "setting", [{"n_jobs": 0}, {"random_state": -1}, {"knowledge": [("a", "b")]}]
)
def test_impossible_shared_settings_are_refused(make, setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        make(**setting).fit(table())


@QUIET
@pytest.mark.parametrize(
    "awkward",
    [
        lambda X: X.assign(c=X.c > 0),
        lambda X: X.assign(c=X.c.clip(lower=X.c.quantile(0.9))),
        lambda X: X.assign(c=X.a + X.e + 1e-5 * X.c),
        lambda X: X.assign(c=X.c.mask(X.index == 0, 1e6)),
        lambda X: X.rank(),
        lambda X: X[:14],
        lambda X: X[["a"]],
    ],
    ids=["binary", "mostly one value", "nearly collinear", "wild value", "ranks", "tiny", "one"],
)
def test_awkward_tables_give_a_finite_dag(make, awkward):
    model = make().fit(awkward(table()))
    assert np.isfinite(model.adjacency_matrix_).all()
    assert_ordered(model)


def test_progress_shows_only_when_asked(make, capsys):
    make().fit(table())
    assert capsys.readouterr() == ("", "")
    make(verbose=True).fit(table())
    assert "100%" in capsys.readouterr().err


@QUIET
@parametrize_with_checks(
    [
        sica.SICALiNGAM(n_alphas=3),
        sica.SICALiNGAM(alpha=0.1),
        sica.OrderSearchLiNGAM(),
        sica.LaggedLiNGAM(),
        sica.CyclicLiNGAM(),
        sica.LatentLiNGAM(),
    ],
    expected_failed_checks=lambda _: {
        "check_array_api_input": "its table has exactly collinear columns, which fit must refuse"
    },
)
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_numbers_written_as_text_in_a_frame_are_read_with_a_note(make):
    X = table()
    model = make().fit(X.assign(c=X.c.astype(str)))
    assert model.notes_ == ["Read text as numbers in 'c'."]
    np.testing.assert_allclose(model.adjacency_matrix_, make().fit(X).adjacency_matrix_, atol=1e-6)
