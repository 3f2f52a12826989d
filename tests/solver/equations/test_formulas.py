"""Sums, products and ratios are effects of their parts, and may be causes."""

import numpy as np
import pandas as pd
import pytest

import sica

pytestmark = pytest.mark.filterwarnings("ignore:The answer rests")


def shop(seed, n=1000):
    rng = np.random.default_rng(seed)
    ads, price = rng.uniform(30, 70, n), rng.uniform(8, 16, n)
    units = 120 + 1.2 * ads - 4 * price + rng.laplace(0, 6, n)
    X = pd.DataFrame({"ads": ads, "price": price, "units": units, "revenue": price * units})
    return X.assign(cost=200 + 5 * units + rng.uniform(-60, 60, n)).round(4)


def body(seed, n=1000):
    rng = np.random.default_rng(seed)
    height = rng.normal(1.72, 0.09, n)
    weight = 90 * height - 90 + rng.gamma(4, 5, n)
    bmi = (weight / height**2).round(1)
    X = pd.DataFrame({"height": height, "weight": weight, "bmi": bmi})
    return X.assign(pressure=85 + 1.5 * bmi + rng.laplace(0, 4, n)).round(4)


def sales(seed, n=300):
    rng = np.random.default_rng(seed)
    store = rng.integers(300, 700, n)
    online = (900 - 0.9 * store + rng.uniform(-80, 80, n)).round()
    returns = 0.3 * online + rng.laplace(0, 10, n)
    X = pd.DataFrame({"store": store, "online": online, "returns": returns})
    return X.assign(total=store + online)


SHOP = {"ads>units", "price>units", "price>revenue", "units>revenue", "units>cost"}
BODY = {"height>weight", "height>bmi", "weight>bmi", "bmi>pressure"}
SALES = {"store>online", "online>returns", "store>total", "online>total"}


def edges(table):
    return set(table.source + ">" + table.target)


def derived(X, **settings):
    model = sica.OrderSearchLiNGAM(**settings).fit(X)
    return {each.column: each.is_open for each in model._reading.formulas}


@pytest.mark.parametrize("missing", [0, 0.1])
@pytest.mark.parametrize(("make", "truth"), [(shop, SHOP), (body, BODY), (sales, SALES)])
def test_the_parts_are_the_causes(make, truth, missing):
    X = make(0)
    X = X.mask(np.random.default_rng(0).random(X.shape) < missing)
    for table in X, X.iloc[:, ::-1]:
        model = sica.OrderSearchLiNGAM().fit(table)
        evidence = model.assess(table)
        assert edges(evidence[evidence.settled]) <= truth <= edges(evidence)
        assert (evidence.basis == "formula").sum() == 2
    assert model.diagnose(X) == [] or missing
    assert model.bootstrap(X, 2).frequencies.max() == 1


def test_a_sum_of_whole_numbers_is_followed_exactly():
    X = sales(0)
    model = sica.OrderSearchLiNGAM().fit(X)
    assert model.adjacency_matrix_[3].tolist() == [1, 1, 0, 0]
    assert model.what_if(X, {"online": X.online + 7}).total.equals(X.total + 7)


def test_a_product_follows_a_part_though_another_is_missing_and_can_be_set():
    X = body(0)
    X.loc[:20, "height"] = np.nan
    model = sica.OrderSearchLiNGAM().fit(X)
    np.testing.assert_allclose(model.what_if(X, {"weight": 1.1 * X.weight}).bmi, 1.1 * X.bmi)
    change = model.what_if(X, {"bmi": X.bmi + 2}) - X
    assert not change.weight.any() and change.pressure.mean() == pytest.approx(3, rel=0.1)
    assert model.what_if(X, {"height": 0}).bmi.isna().all()


def test_a_product_may_be_zero():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"price": rng.uniform(5, 9, 400).round(2), "units": rng.poisson(2, 400)})
    X["revenue"] = (X.price * X.units).round(2)
    answer = sica.OrderSearchLiNGAM().fit(X).what_if(X, {"units": X.units + 1})
    np.testing.assert_allclose(answer.revenue, X.price * (X.units + 1))


def test_a_noisy_product_is_not_derived():
    X = shop(0)
    X["revenue"] += np.random.default_rng(1).uniform(-0.5, 0.5, len(X))
    assert derived(X.round(4)) == {}


def test_rounding_that_hides_a_strong_effects_noise_makes_no_product():
    X = sica.simulate(20, 500, n_edges=100, random_state=15).X
    assert derived((X / X.std(axis=0) + 20).round(1)) == {}


def test_an_unrounded_ratio_of_rounded_parts_is_the_derived_one():
    X = body(0).round(2)
    assert derived(X.assign(bmi=X.weight / X.height**2)) == {"bmi": False}


def test_knowledge_overrides_the_cues():
    X, tiers = shop(0), [["revenue", "units"], ["price"]]
    assert derived(X, knowledge=sica.Knowledge(tiers=tiers)) == {"price": False}
    forbidden = [("store", "total"), ("total", "store"), ("total", "online")]
    assert derived(sales(0), knowledge=sica.Knowledge(forbidden=forbidden)) == {}


def test_shares_of_a_whole_stay_open():
    X = pd.DataFrame(np.random.default_rng(0).dirichlet([2, 3, 4], 300), columns=list("abc"))
    model = sica.OrderSearchLiNGAM().fit(X)
    evidence = model.assess(X)
    assert "cannot tell" in " ".join(model.notes_) and not evidence.settled.any()
    assert (evidence.basis == "formula either way").sum() == 2


def test_an_effect_of_both_parts_keeps_them_as_its_causes():
    X = sales(0, 1000)
    X["tax"] = X.store + 2 * X.online + np.random.default_rng(1).laplace(0, 20, len(X))
    evidence = sica.OrderSearchLiNGAM().fit(X).assess(X)
    assert edges(evidence[evidence.settled & (evidence.target == "tax")]) == {
        "store>tax",
        "online>tax",
    }


def test_only_the_part_changes_between_environments():
    X = shop(0).assign(period=np.repeat(["before", "after"], 500))
    X.loc[500:, "price"] += 2
    X.loc[500:, ["units", "cost"]] -= [8, 40]
    X["revenue"] = X.price * X.units
    model = sica.OrderSearchLiNGAM().fit(X, environments="period")
    assert model.changes().column.tolist() == ["price"]


def test_a_product_acts_at_a_lag():
    X = shop(0)
    X["cost"] = 0.2 * np.roll(X.revenue, 1) + np.random.default_rng(1).laplace(0, 15, len(X))
    table = sica.LaggedLiNGAM().fit(X).edge_table()
    assert edges(table[table.lag > 0]) == {"revenue>cost"}


def test_a_column_with_a_required_cause_at_a_lag_is_not_the_derived_one():
    known = sica.Knowledge(required=[("ads", "revenue", 1)])
    table = sica.LaggedLiNGAM(1, knowledge=known).fit(shop(0)).edge_table()
    assert "ads>revenue" in edges(table[table.lag == 1])


def test_a_product_of_zero_stays_so_when_its_factor_is_missing():
    rng = np.random.default_rng(0)
    price = rng.uniform(5, 15, 800).round(2)
    X = pd.DataFrame({"price": price, "units": rng.poisson(np.exp(2 - 0.15 * price))})
    X["revenue"] = X.price * X.units
    found = sica.OrderSearchLiNGAM().fit(X).what_if(X.assign(units=np.nan), {"price": price + 0.01})
    assert not found.revenue[X.revenue == 0].any()


@pytest.mark.parametrize("seed", range(4))
def test_the_parts_are_not_settled_as_causes_in_place_of_their_ratio(seed):
    rng = np.random.default_rng(seed)
    height, weight = rng.uniform(1.5, 1.95, 600).round(2), (50 + rng.gamma(6, 4, 600)).round(1)
    X = pd.DataFrame({"height": height, "weight": weight, "bmi": (weight / height**2).round(1)})
    X["pressure"] = 90 + 1.2 * X.bmi + rng.laplace(0, 5, 600)
    evidence = sica.OrderSearchLiNGAM().fit(X).assess(X)
    assert set(evidence.query("settled and target == 'pressure'").source) <= {"bmi"}
