"""The five laws of the answers, and that the equations are what the search scored.

Each holds for every mix of terms, families, missing cells, environments and lags.
"""

import pickle
from functools import cache
from typing import NamedTuple
from unittest.mock import patch

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import sica
from sica.search.full.fitted import Fitted
from sica.terms import Rows

pytestmark = pytest.mark.filterwarnings("ignore:The answer rests", "ignore:The graph has no path")

FEATURES = ("curve", "spread", "yes/no", "rating", "category", "derived", "outlier")
FEATURES += ("count", "ceiling", "zeros", "share", "interaction")
FEATURES += ("missing", "environments", "lags", "season", "panel")
SEEDS = range(24)
N = 480
WORDS = {"yes/no": ["no", "yes"], "category": ["east", "north", "south", "west"]}
BOUNDS = {"count": (0, np.inf), "ceiling": (-np.inf, 1), "zeros": (0, np.inf), "share": (0, 1)}


def features_of(seed):
    drawn = np.random.default_rng(seed).random(len(FEATURES)) < 0.6
    features = {name for name, is_in in zip(FEATURES, drawn, strict=True) if is_in}
    return features if "lags" in features else features - {"season", "panel"}


def table_of(seed):
    """x causes one column of each kind, and they all cause y. `apart` has no edge."""
    features, rng = features_of(seed), np.random.default_rng(seed)
    site = np.arange(N) * 3 // N if "environments" in features else np.zeros(N, int)
    x, apart = rng.uniform(-2, 2, (2, N))
    push = np.where(site == 1, -x, x) + 2 * (site == 2)
    push += np.roll(x, 1) * ("lags" in features)
    push += 2 * np.sin(2 * np.pi * np.arange(N) / 7) * ("season" in features)

    X, y = pd.DataFrame({"x": x, "apart": apart}), rng.laplace(size=N)
    X["m"] = x**2 * ("curve" in features) + push
    X["m"] += rng.uniform(-1, 1, N) * np.exp(0.6 * x * ("spread" in features))
    if "panel" in features:
        X["m"] += 3 * rng.normal(size=12).repeat(N // 12)
    if "yes/no" in features:
        codes = (1.5 * push + rng.logistic(size=N) > 0).astype(int)
        X["yes/no"], y = np.array(WORDS["yes/no"])[codes], y + 3 * codes
    if "rating" in features:
        X["rating"] = 1.0 + np.searchsorted([-2, -0.5, 1, 2], push + rng.logistic(size=N))
        y += X["rating"]
    if "category" in features:
        codes = (np.outer([-1.5, 0, 0.5, 1.5], push) + rng.gumbel(size=(4, N))).argmax(axis=0)
        X["category"] = pd.Categorical.from_codes(codes, WORDS["category"])
        y += np.array([0, 4, -2, 2])[codes]
    if "count" in features:
        X["count"] = 1.0 * rng.poisson(np.exp(1 + np.tanh(push / 2)) * rng.gamma(5, 0.2, N))
    if "ceiling" in features:
        X["ceiling"] = np.minimum(push + rng.laplace(size=N), 1)
        y += X["ceiling"]
    if "zeros" in features:
        X["zeros"] = (push + rng.logistic(size=N) > 0) * rng.lognormal(2 - x / 3, 0.4)
    if "share" in features:
        X["share"] = 1 / (1 + np.exp(1 - push / 2 + rng.uniform(-1, 1, N)))
    if "interaction" in features:
        X["partner"] = rng.uniform(-2, 2, N)
        y += X["partner"] * X.m
    if "derived" in features:
        X["price"], X["units"] = rng.uniform(1, 3, (2, N))
        X["revenue"] = X.price * X.units
        y += X.revenue
    X["y"] = y + X.m

    if "outlier" in features:
        X.loc[5, "m"] = 900
    if "missing" in features:
        X = X.mask(rng.random(X.shape) < 0.04)
    if "derived" in features:
        X["total"] = X.x + X.y
    if "environments" in features:
        X["site"] = site
    if "panel" in features:
        X["subject"] = np.arange(12).repeat(N // 12)
    elif "season" in features and seed % 2:
        X.index = pd.date_range("2020", periods=N)
    return X


class Mix(NamedTuple):
    X: pd.DataFrame
    model: sica.OrderSearchLiNGAM
    labels: dict


def fit(seed, X):
    labels = {"environments": "site", "groups": "subject"}
    labels = {key: name for key, name in labels.items() if name in X}
    model = sica.LaggedLiNGAM(1) if "lags" in features_of(seed) else sica.OrderSearchLiNGAM()
    return Mix(X, model.fit(X, **labels), labels)


@cache
def searched(seed):
    """The seed's mix, and the search's last state, which the model does not keep."""
    with patch.object(Fitted, "weights", autospec=True, side_effect=Fitted.weights) as weights:
        found = fit(seed, table_of(seed))
    (call,) = weights.call_args_list
    return found, call.args[0]


def mix(seed):
    return searched(seed)[0]


def assert_same(found, wanted, rtol=0.0):
    for name in found:
        if pd.api.types.is_float_dtype(wanted[name]):
            np.testing.assert_allclose(found[name], wanted[name], rtol, rtol, err_msg=name)
        else:
            cells = (each[name].astype(object).fillna("").tolist() for each in (found, wanted))
            assert next(cells) == next(cells), name


def test_the_seeds_mix_every_two_features():
    mixes = [features_of(seed) for seed in SEEDS]
    assert all(any({a, b} <= each for each in mixes) for a in FEATURES for b in FEATURES)


@pytest.mark.parametrize("seed", SEEDS)
def test_own_values_change_nothing_and_only_descendants_move(seed):
    X, model, _ = mix(seed)
    for name in model.column_names_:
        assert_same(model.what_if(X, {name: X[name]}), X)
    graph, moved = model.to_networkx(), model.what_if(X, {"m": X.m / 2})
    below = {"m", *nx.descendants(graph, "m")}
    assert_same(moved.drop(columns=list(below), errors="ignore"), X)
    assert ("y" in below) == ((moved.y - X.y).abs().mean() > 0.05)


@pytest.mark.parametrize("seed", SEEDS)
def test_answers_hold_only_values_that_a_column_can_have(seed):
    X, model, _ = mix(seed)
    for value in -6, 0.3, 6:
        answer = model.what_if(X, {"x": value})
        for name in {"yes/no", "rating", "category"} & set(X):
            assert set(answer[name].dropna()) <= set(X[name].dropna())
        for name in BOUNDS.keys() & set(X):
            assert answer[name].dropna().between(*BOUNDS[name]).all(), name
        assert "count" not in X or not (answer["count"] % 1).any()
        assert not np.isinf(answer.select_dtypes(float)).any(axis=None)


@pytest.mark.parametrize("seed", SEEDS)
def test_units_origins_names_of_levels_and_the_order_of_columns_change_nothing(seed):
    X, model, _ = mix(seed)
    units = {"x": (-1e3, 40), "m": (1e-4, -3), "y": (7, 1e4), "apart": (-2, 0)}
    words = {"no": "b", "yes": "a", "east": "4", "north": "z", "south": "y", "west": "a"}

    def changed(table):
        table = table.assign(**{k: table[k] * unit + by for k, (unit, by) in units.items()})
        for name in set(WORDS) & set(table):
            table[name] = table[name].map(words)
        return table.iloc[:, ::-1]

    def edges(fitted):
        return set(fitted.edge_table().drop(columns="weight").itertuples(index=False))

    # Which part of a sum is the derived one is not a matter of the equations.
    if "total" in X:
        X, model, _ = fit(seed, X.drop(columns="total"))
    other = fit(seed, changed(X)).model
    assert edges(other) == edges(model) and other.targets_ == model.targets_
    answer = other.what_if(changed(X), {"x": 0.5 * units["x"][0] + units["x"][1]})
    assert_same(answer, changed(model.what_if(X, {"x": 0.5})), rtol=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_saved_pickled_or_cloned_model_gives_the_same_answers(seed, tmp_path):
    X, model, labels = mix(seed)
    model.save(tmp_path / "model.json")
    copies = sica.load_model(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))
    for copy in *copies, clone(model).fit(X, **labels):
        for rows in X, X.tail(N // 2):
            assert_same(copy.what_if(rows, {"x": 1}), model.what_if(rows, {"x": 1}), 1e-12)
            assert_same(copy.residuals(rows), model.residuals(rows), 1e-9)
        pd.testing.assert_frame_equal(copy.changes(), model.changes())


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if "lags" not in features_of(seed)])
def test_an_answer_about_a_row_does_not_depend_on_the_other_rows(seed):
    X, model, _ = mix(seed)
    answers, residuals = model.what_if(X, {"x": 1}), model.residuals(X)
    for rows in [5], [17], [300, 2, 470], list(range(N))[::-3]:
        some = X.iloc[rows].reset_index(drop=True)
        assert_same(model.what_if(some, {"x": 1}), answers.iloc[rows], 1e-9)
        assert_same(model.residuals(some), residuals.iloc[rows], 1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_saved_equations_have_the_likelihood_by_which_they_were_chosen(seed, tmp_path):
    (X, model, _), fitted = searched(seed)
    model.save(tmp_path / "model.json")
    model = sica.load_model(tmp_path / "model.json")
    problem, design = fitted.scorer.problem, fitted.scorer.problem.design
    table = model._read_again(X)

    for node, parents in enumerate(fitted.parents):
        column, found = design.columns[node], fitted.scorer.fit_rows(node, parents)
        equation = model._equations[column]
        at = equation.predictors(design.for_terms)
        logs = equation.family.log_density(design.values(node), at)
        if design.measured[node]:  # the search scores the standardised column
            logs += np.log(design.unit[node]) * (at.scale > 0)
        penalties = found.fit.penalty + problem.penalties[node, list(parents)].sum()
        score = fitted.scorer.fit(node, parents).cost
        assert penalties - logs.sum() == pytest.approx(score, abs=1e-3)
        if not design.imputed.any():  # so the searched rows are the user's own
            own = equation.predictors(Rows.of(table))
            np.testing.assert_allclose(own.location[:, design.rows], at.location, atol=1e-6)
