"""Sorted, grouped and repeated rows are told from a series."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import sica


def survey(n, seed=0):
    rng = np.random.default_rng(seed)
    age, smokes, town = rng.uniform(20, 80, n), rng.integers(2, size=n), rng.integers(4, size=n)
    pressure = (100 + age / 2 + 6 * smokes + 5 * rng.laplace(size=n)).round()
    rating = np.digitize(pressure / 8 + rng.logistic(size=n), [14, 15.5, 17, 18])
    X = pd.DataFrame({"age": age, "smokes": smokes, "pressure": pressure, "rating": rating})
    X["town"] = pd.Categorical(town)
    X["rent"] = np.where(rng.random(n) < 0.1, np.nan, town % 2 + rng.exponential(size=n))
    return X


def kinds(X):
    return [finding.kind for finding in sica.OrderSearchLiNGAM().fit(X).diagnose(X)]


@pytest.mark.parametrize("n", [300, 3000])
@pytest.mark.parametrize("by", ["age", "rating", "town", ["smokes", "town", "pressure"]])
def test_sorting_changes_no_weight_and_draws_no_word_on_the_rows(n, by):
    X = survey(n)
    plain, ordered = (
        sica.OrderSearchLiNGAM().fit(X),
        sica.OrderSearchLiNGAM().fit(X.sort_values(by)),
    )
    np.testing.assert_allclose(ordered.adjacency_matrix_, plain.adjacency_matrix_, rtol=1e-6)
    found = {finding.kind for finding in ordered.diagnose(X.sort_values(by))}
    assert not found & {"series", "grouped", "repeated"}


def test_sorting_by_a_column_that_is_left_out_changes_no_weight():
    X = survey(1000)
    rest = X.sort_values("pressure").drop(columns="pressure")
    plain, ordered = (sica.OrderSearchLiNGAM().fit(t) for t in (rest.sort_index(), rest))
    np.testing.assert_allclose(ordered.adjacency_matrix_, plain.adjacency_matrix_, rtol=1e-6)
    assert "series" not in kinds(rest)


@pytest.mark.parametrize("size", [4, 50])
def test_clusters_are_groups_and_no_series(size):
    rng, family = np.random.default_rng(0), np.arange(1200) // size
    father, mother, shared = rng.laplace(size=(3, family.max() + 1))[:, family]
    child = father + mother + 2 * shared + rng.laplace(size=1200)
    found = kinds(pd.DataFrame({"father": father, "mother": mother, "child": child}))
    assert "grouped" in found and "series" not in found


@pytest.mark.parametrize("n", [200, 5000])
def test_a_series_is_one_with_or_without_a_yes_no_column(n):
    X = pd.DataFrame(lfilter([1], [1, -0.7], sica.simulate(4, n, random_state=0).X, axis=0))
    assert "series" in kinds(X)
    X[4] = np.arange(n) // 30 % 2
    assert "series" in kinds(X)


def test_repeated_rows_are_named_unless_chance_repeats_them():
    X = pd.DataFrame(sica.simulate(4, 300, random_state=0).X)
    weights = np.random.default_rng(0).integers(1, 6, 300)
    assert kinds(X.loc[X.index.repeat(weights)]) == ["repeated"]
    assert "repeated" not in kinds(survey(2000)[["smokes", "rating", "town", "pressure"]])


@pytest.mark.parametrize(("value", "is_code"), [(-1, True), (99, True), (120, False)])
def test_only_a_pile_that_looks_like_a_code_is_advised_as_missing(value, is_code):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"a": rng.uniform(20, 60, 500), "b": rng.laplace(size=500)})
    X.loc[::8, "a"] = value
    assert ("pile" in kinds(X)) == is_code


def test_pairs_of_rows_are_no_series():
    rng, person = np.random.default_rng(0), np.arange(400) // 2
    age = rng.integers(20, 60, 200)[person]
    sight = 2 * rng.laplace(size=200)[person] + rng.laplace(size=400)
    assert "series" not in kinds(pd.DataFrame({"age": age, "sight": sight}))
