"""Tables with counts, piles, shares and interactions: their graphs and their what-ifs."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

import sica

pytestmark = pytest.mark.filterwarnings("ignore:The answer rests")
N = 1500


# Each gives its columns when the first is raised by `by`, from the same noises.
def ceiling(rng, by):
    hours = rng.gamma(6, 1.5, N) + 3 * by
    score = np.minimum(65 + 3 * hours + rng.normal(0, 9, N), 100)
    return {"hours": hours, "score": score, "sleep": 9 - 0.15 * hours + rng.laplace(0, 0.4, N)}


def survival(rng, by):
    severity = rng.gamma(8, 0.7, N) + by
    days = np.minimum(np.exp(4.7 - 0.25 * severity + rng.normal(0, 0.5, N)), 30)
    return {"severity": severity, "days": days, "marker": severity + rng.laplace(0, 0.8, N)}


def spending(rng, by):
    income, visits = rng.lognormal(0, 0.4, N) + 0.3 * by, rng.poisson(3, N)
    buys = 1.2 * income + 0.3 * visits - 3 + rng.logistic(size=N) > 0
    spend = buys * np.exp(3 + 0.5 * income + rng.normal(0, 0.5, N))
    points = 20 + spend / 2 + rng.laplace(0, 6, N)
    return {"income": income, "spend": spend, "visits": visits, "points": points}


def faults(rng, by):
    heat, load = rng.uniform(-1.7, 1.7, (2, N))
    mean = np.exp(1.2 + 0.5 * (heat - by) + 0.35 * load)
    return {"heat": heat - by, "faults": stats.poisson.ppf(rng.random(N), mean), "load": load}


def rate(rng, by):
    speed, stock = rng.uniform(-1.7, 1.7, N) - by, rng.laplace(0, 0.7, N)
    rate = expit(0.9 * speed + 0.7 * stock - 1.4 + rng.normal(0, 0.5, N))
    return {"speed": speed, "rate": rate, "stock": stock}


def segments(rng, by, slopes=(0.5, 1.3)):
    discount, member = rng.uniform(0, 4, N) + by, rng.integers(2, size=N)
    sales = 10 + np.array(slopes)[member] * discount + rng.laplace(size=N)
    returns = sales / 2 + rng.uniform(-1.7, 1.7, N)
    return {"discount": discount, "sales": sales, "member": member, "returns": returns}


def members_only(rng, by):
    return segments(rng, by, (0, 1.5))


def crossed(rng, by):
    water, feed, noise, other = rng.uniform(-1.7, 1.7, (4, N))
    crop = (water + by) * (feed + 0.6) + noise / 2
    return {"water": water + by, "crop": crop, "feed": feed, "income": crop + other}


TRUTHS = {
    ceiling: ({"hours score", "hours sleep"}, (0, 100)),
    survival: ({"severity days", "severity marker"}, (0, 30)),
    spending: ({"income spend", "visits spend", "spend points"}, (0, np.inf)),
    faults: ({"heat faults", "load faults"}, (0, np.inf)),
    rate: ({"speed rate", "stock rate"}, (0, 1)),
    segments: ({"discount sales", "member sales", "sales returns"}, (-np.inf, np.inf)),
    members_only: ({"discount sales", "member sales", "sales returns"}, (-np.inf, np.inf)),
    crossed: ({"water crop", "feed crop", "crop income"}, (-np.inf, np.inf)),
}


def table(kind, seed=0, by=0):
    return pd.DataFrame(kind(np.random.default_rng(seed), by))


def is_right(kind, seed):
    X, wanted, (edges, bounds) = table(kind, seed), table(kind, seed, 1), TRUTHS[kind]
    model, (cause, effect) = sica.OrderSearchLiNGAM().fit(X), X.columns[:2]
    settled = model.assess(X).query("settled")
    found = model.what_if(X, {cause: wanted[cause]})[effect]
    change, error = (wanted[effect] - X[effect]).mean(), (found - wanted[effect]).mean()
    is_true = set(settled.source + " " + settled.target) <= edges
    return is_true and abs(error) <= abs(change) / 4 and found.between(*bounds).all()


@pytest.mark.parametrize("kind", TRUTHS)
def test_no_false_edge_is_settled_and_what_if_is_near_the_truth(kind):
    assert sum(is_right(kind, seed) for seed in range(10)) >= 8


def test_each_segment_gets_its_own_slope_and_the_weight_is_their_average(tmp_path):
    X = table(segments)
    sica.OrderSearchLiNGAM().fit(X).save(tmp_path / "model.json")
    model = sica.load_model(tmp_path / "model.json")
    change = model.what_if(X, {"discount": X.discount + 1}).sales - X.sales
    assert change.groupby(X.member).mean().tolist() == pytest.approx([0.5, 1.3], abs=0.08)
    assert model.adjacency_matrix_[1, 0] == pytest.approx(change.mean(), abs=1e-6)
    assert [(sorted(each[:2]), each[2]) for each in model.interactions_] == [
        (["discount", "member"], "sales")
    ]
    with pytest.warns(UserWarning, match="an interaction"):
        model.total_effects()
    assert not sica.OrderSearchLiNGAM(curves=False).fit(X).interactions_


def test_a_slope_differs_between_the_levels_of_a_category_or_with_an_earlier_row():
    rng = np.random.default_rng(0)
    dose, noise = rng.uniform(-2, 2, (2, N))
    ward = rng.integers(4, size=N)
    X = pd.DataFrame({"dose": dose, "ward": pd.Categorical(ward)})
    X["gain"] = np.array([1, 2, 0, -1])[ward] * dose + ward + noise / 2
    change = sica.OrderSearchLiNGAM().fit(X).what_if(X, {"dose": dose + 1}).gain - X.gain
    assert change.groupby(ward).mean().tolist() == pytest.approx([1, 2, 0, -1], abs=0.15)
    X = table(segments).assign(member=lambda X: np.roll(X.member, -1))
    (found,) = sica.LaggedLiNGAM().fit(X).interactions_
    assert found == (("discount", 0), ("member", 1), "sales")


def test_the_family_is_named_and_open_to_the_users_choice(tmp_path):
    X = table(faults)
    model = sica.OrderSearchLiNGAM().fit(X)
    assert "'faults' as counts" in model.notes_[0] and model.diagnose(X) == []
    for families in "none", {"faults": "measured"}:
        model = sica.OrderSearchLiNGAM(families=families).fit(X)
        assert model.notes_ == [] and model.what_if(X, {"heat": -2}).faults.min() < 0
    X = table(rate).assign(rate=lambda X: 100 * X.rate)
    sica.OrderSearchLiNGAM(families={"rate": "share"}).fit(X).save(tmp_path / "model.json")
    model = sica.load_model(tmp_path / "model.json")
    assert model.families == {"rate": "share"}
    assert 90 < model.what_if(X, {"speed": 3}).rate.max() < 100


@pytest.mark.parametrize(
    ("families", "message"),
    [
        ("counts", "'auto', 'none' or a dict"),
        ({"faults": "poisson"}, "Choose from.*'count'"),
        ({"fault": "count"}, "did you mean 'faults'"),
        ({"heat": "count"}, "'heat'.*whole numbers"),
        ({"heat": "ordered"}, "at most 30"),
    ],
)
def test_an_impossible_choice_is_named(families, message):
    with pytest.raises(ValueError, match=message):
        sica.OrderSearchLiNGAM(families=families).fit(table(faults))


def test_real_zeros_are_not_advised_as_missing():
    X = table(spending)
    X["spend"] += 50 * (X.spend > 0)  # so that the zeros stand apart
    assert "pile" not in [each.kind for each in sica.OrderSearchLiNGAM().fit(X).diagnose(X)]


def test_counts_in_a_panel_take_their_subjects_levels():
    rng, subject = np.random.default_rng(0), np.arange(2000) // 50
    level = rng.normal(0, 0.5, 40)[subject]
    heat = rng.uniform(-1.7, 1.7, 2000) + level
    X = pd.DataFrame({"heat": heat, "faults": rng.poisson(np.exp(1 + 0.4 * heat + level))})
    model = sica.LaggedLiNGAM(1).fit(X, groups=subject)
    into_faults = model.edge_table().query("target == 'faults'")
    assert into_faults[["source", "lag"]].values.tolist() == [["heat", 0]]
    for rows in slice(None), slice(1000):
        found = model.what_if(X[rows], {"heat": heat[rows] - 1}, groups=subject[rows]).faults
        assert found.mean() / X.faults[rows].mean() == pytest.approx(np.exp(-0.4), abs=0.05)


@pytest.mark.parametrize("n", [60, 1000, 20_000])
def test_measurements_keep_their_family(n):
    rng = np.random.default_rng(n)
    columns = {
        "uniform": rng.random(n),
        "age": rng.integers(18, 80, n),
        "dial": rng.integers(256, size=n),
        "ratio": rng.normal(0.5, 0.05, n),
        "height": rng.normal(170, 8, n).round(),
        "wait": rng.exponential(size=n).round(1),
    }
    assert sica.OrderSearchLiNGAM().fit(pd.DataFrame(columns)).notes_ == []


def test_a_column_that_one_environment_holds_at_its_end_has_no_pile():
    X = pd.DataFrame(np.cumsum(np.random.default_rng(0).laplace(size=(900, 3)), axis=1))
    X.loc[:299, 2] = -50
    model = sica.OrderSearchLiNGAM().fit(X, environments=np.arange(900) // 300)
    assert model.notes_ == [] and model.changes().kind.tolist() == ["constant"]


@pytest.mark.parametrize("settings", [{}, {"curved": 0.5, "standardise": True}, {"spread": 0.4}])
@pytest.mark.parametrize(("d", "n"), [(6, 200), (30, 2000)])
def test_additive_data_take_no_interaction(d, n, settings):
    for seed in range(3):
        X = sica.simulate(d, n, n_edges=1.5 * d, random_state=seed, **settings).X
        assert not sica.OrderSearchLiNGAM().fit(X).interactions_


@pytest.mark.parametrize("levels", [2, 3])
def test_a_slope_by_level_is_found_though_the_first_draft_runs_backward(levels):
    rng = np.random.default_rng(0)
    dose, ward = rng.uniform(-1, 1, N), rng.integers(levels, size=N)
    X = pd.DataFrame({"ward": np.array([*"abc"])[ward], "dose": dose})
    X["gain"] = ward * dose + ward + rng.uniform(-0.5, 0.5, N)
    change = sica.OrderSearchLiNGAM().fit(X).what_if(X, {"dose": dose + 0.2}).gain - X.gain
    assert change.groupby(ward).mean().tolist() == pytest.approx([0, 0.2, 0.4][:levels], abs=0.03)


def test_whole_numbers_with_a_cap_or_extra_zeros_stay_whole_and_possible():
    rng = np.random.default_rng(1)
    hours = rng.uniform(0, 10, N)
    score = np.minimum(70 + 3.5 * hours + rng.normal(0, 3, N), 100).round()
    visits = rng.poisson(np.exp(1.5 + 0.1 * hours)) * (rng.random(N) < 0.5)
    X = pd.DataFrame({"hours": hours, "score": score, "visits": visits})
    found = sica.OrderSearchLiNGAM().fit(X).what_if(X, {"hours": hours + 0.1})
    assert found.score.max() == 100 and not (found[["score", "visits"]] % 1).any().any()
    below_the_cap = X.score < 95
    assert (found.score - X.score)[below_the_cap].mean() == pytest.approx(0.35, abs=0.08)
