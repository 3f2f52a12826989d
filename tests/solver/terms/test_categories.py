"""Unordered categories as causes and as effects."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import sica
from sica.families import Category


def edges(model):
    return sorted(model.edge_table()[["source", "target"]].itertuples(index=False, name=None))


def regions(levels=5, n=1000, seed=0):
    rng = np.random.default_rng(seed)
    code, (a, b, c) = rng.integers(levels, size=n), rng.uniform(-1.5, 1.5, (3, n))
    first, second = np.resize([0, 3, -1, 2, -2], levels), np.resize([1, -2, 2, 0, 3, -1], levels)
    price = first[code] + a
    region = pd.Categorical([f"r{k}" for k in code])
    return pd.DataFrame(
        {"region": region, "price": price, "rent": second[code] + b, "sales": c - price}
    )


TRUTH = [("price", "sales"), ("region", "price"), ("region", "rent")]


def test_the_multinomial_fit_is_scikit_learns():
    rng = np.random.default_rng(0)
    causes = rng.normal(size=(2, 600))
    levels = (rng.normal(size=(4, 2)) @ causes + rng.gumbel(size=(4, 600))).argmax(axis=0)
    peer, fit = (
        LogisticRegression(C=100, tol=1e-8).fit(causes.T, levels),
        Category.of(levels).fit(levels, causes),
    )
    np.testing.assert_allclose(fit.coefficients, peer.coef_, atol=0.02)
    chances = peer.predict_proba(causes.T)[np.arange(600), levels]
    assert fit.losses.mean() == pytest.approx(-np.log(chances).mean(), abs=1e-3)


@pytest.mark.parametrize(("levels", "n"), [(3, 300), (5, 1000), (25, 3000)])
def test_one_edge_stands_for_all_levels(levels, n):
    X = regions(levels, n)
    model = sica.OrderSearchLiNGAM().fit(X)
    assert edges(model) == TRUTH and model.diagnose(X) == []
    spread = X.groupby("region", observed=True).price.transform("mean").std()
    assert model.adjacency_matrix_[1, 0] == pytest.approx(spread, rel=0.05)


def test_a_category_can_be_an_effect():
    rng = np.random.default_rng(0)
    a, b = rng.uniform(-2, 2, (2, 2000))
    choice = (np.array([2 * a, 2 * b, -a - b, 0 * a]) + rng.gumbel(size=(4, 2000))).argmax(axis=0)
    X = pd.DataFrame({"a": a, "b": b, "choice": pd.Categorical(choice)})
    X["cost"] = np.array([0, 3, 1, -2])[choice] + rng.laplace(size=2000)
    model = sica.OrderSearchLiNGAM().fit(X)
    assert edges(model) == [("a", "choice"), ("b", "choice"), ("choice", "cost")]
    logits = np.exp([2 + 0 * a, 2 * b, -1 - b, 0 * a])
    share = (model.what_if(X, {"a": 1})["choice"].astype(int) == 0).mean()
    assert share == pytest.approx((logits[0] / logits.sum(axis=0)).mean(), abs=0.04)


def test_the_names_of_levels_and_gaps_change_no_edge():
    X = regions()
    assert edges(sica.OrderSearchLiNGAM().fit(X.iloc[::-1, ::-1])) == TRUTH
    holed = X.mask(np.random.default_rng(0).random(X.shape) < 0.08)
    assert edges(sica.OrderSearchLiNGAM().fit(holed)) == TRUTH


def test_an_unrelated_category_gets_no_edge():
    for seed in range(5):
        X = pd.DataFrame(sica.simulate(8, 500, random_state=seed).X).add_prefix("x")
        X["batch"] = pd.Categorical(np.random.default_rng(seed).integers(20, size=500))
        assert not any("batch" in edge for edge in edges(sica.OrderSearchLiNGAM().fit(X)))


def test_codes_and_left_out_words_draw_a_warning_with_the_option(tmp_path):
    X = regions()
    codes = X.assign(region=X.region.cat.codes)
    assert "--categorical region" in str(sica.OrderSearchLiNGAM().fit(codes).diagnose(codes))
    X.assign(coin=np.resize(["p", "q", "r"], len(X))).to_csv(tmp_path / "data.csv", index=False)
    table = sica.read_table(tmp_path / "data.csv")
    said = " ".join(map(str, sica.OrderSearchLiNGAM().fit(table).diagnose(table)))
    assert "--categorical region" in said and "--environment region" in said and "coin" not in said


def test_a_true_rating_is_not_taken_for_codes():
    rating, noise = np.random.default_rng(0).uniform(0, 5, (2, 3000))
    X = np.column_stack(
        [rating // 1, (rating // 1 - 2) ** 2 + noise, np.sqrt(rating // 1) + noise[::-1]]
    )
    assert "codes" not in [finding.kind for finding in sica.OrderSearchLiNGAM().fit(X).diagnose(X)]


@pytest.mark.parametrize("estimator", [sica.SICALiNGAM, sica.CyclicLiNGAM, sica.LatentLiNGAM])
def test_the_linear_estimators_refuse_categories_and_environments(estimator):
    with pytest.raises(ValueError, match=r"'region'.*OrderSearchLiNGAM"):
        estimator().fit(regions())
    with pytest.raises(ValueError, match=r"no environments.*OrderSearchLiNGAM"):
        estimator().fit(regions(), environments="region")
