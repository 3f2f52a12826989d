"""`what_if` against the simulator's own rows, and `residuals`."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest

import sica

KINDS = {
    "lines": (sica.OrderSearchLiNGAM, {}),
    "paper": (sica.SICALiNGAM, {}),
    "curves": (sica.OrderSearchLiNGAM, {"curved": 1, "standardise": True}),
    "spread": (sica.OrderSearchLiNGAM, {"spread": 0.4, "standardise": True}),
    "loops": (sica.CyclicLiNGAM, {"n_loops": 1}),
    "lags": (sica.LaggedLiNGAM, {"n_lags": 2}),
}


def trial(n=600):
    rng = np.random.default_rng(0)
    dose, a, b = rng.uniform(-2, 2, (3, n))
    ward = rng.integers(3, size=n)
    gain = dose**2 + np.array([0, 3, 1])[ward] + a / 2
    columns = {"dose": dose, "ward": pd.Categorical.from_codes(ward, ["east", "NA", "west"])}
    X = pd.DataFrame(columns | {"gain": gain, "cost": 2 * gain + b}, index=np.arange(n)[::-1] + 10)
    return X.assign(total=X.dose + X.cost)


@pytest.mark.filterwarnings("ignore:The answer rests")
@pytest.mark.parametrize("kind", KINDS)
def test_the_rows_are_those_that_the_simulator_gives_under_the_intervention(kind, tmp_path):
    estimator, settings = KINDS[kind]
    settings = settings | {"d": 6, "n_samples": 4000, "random_state": 5}
    truth = sica.simulate(**settings)
    cause = int((truth.adjacency_matrix != 0).sum(axis=0).argmax())
    value = np.quantile(truth.X[:, cause], 0.8)
    wanted = sica.simulate(**settings, interventions={cause: value}).X
    estimator().fit(truth.X).save(tmp_path / "model.json")
    found = (
        sica.load_model(tmp_path / "model.json").what_if(truth.X, {f"x{cause}": value}).to_numpy()
    )
    # The simulator's series was under the intervention before its first row, too.
    moved, error = (np.abs(each - wanted)[100:].mean(axis=0) for each in (truth.X, found))
    assert (moved > 0.1).sum() > 1 and (error <= 0.12 * moved + 0.02 * truth.X.std(axis=0)).all()


def test_it_works_by_name_through_curves_and_categories_on_new_rows(tmp_path):
    X = trial()
    sica.OrderSearchLiNGAM().fit(X.head(500)).save(tmp_path / "model.json")
    model, new = (
        sica.load_model(tmp_path / "model.json"),
        X.tail(100).astype({"ward": str}).iloc[:, ::-1],
    )
    found = model.what_if(new, {"dose": 1, "ward": "NA"})
    change = 1 - new.dose**2 + 3 - new.ward.map({"east": 0, "NA": 3, "west": 1})
    np.testing.assert_allclose(found.gain, new.gain + change, atol=0.25)
    np.testing.assert_allclose(found.cost, new.cost + 2 * change, atol=0.5)
    np.testing.assert_allclose(found.total, 1 + found.cost)
    assert found.index.equals(new.index) and set(found.ward) == {"NA"}
    pd.testing.assert_frame_equal(
        model.what_if(new.head(1), {"dose": 1, "ward": "NA"}), found.head(1)
    )
    noise = new.gain - new.dose**2 - new.ward.map({"east": 0, "NA": 3, "west": 1})
    np.testing.assert_allclose(model.residuals(new).gain, noise, atol=0.25)
    assert json.loads((tmp_path / "model.json").read_text())["format_version"] == 4


def test_each_row_may_get_its_own_value_and_a_gap_spoils_only_what_needs_it():
    X = trial()
    model, some = sica.OrderSearchLiNGAM().fit(X), X.head(4).copy()
    some.loc[some.index[3], "gain"] = np.nan
    found = model.what_if(some, {"gain": [np.nan, some.gain.iloc[1] + 1, 2, 2]})
    np.testing.assert_allclose((found.cost - some.cost)[:2], [0, 2], atol=0.1)
    assert found.cost.isna().tolist() == [False, False, False, True] and found.dose.equals(
        some.dose
    )


def test_a_series_runs_forward_in_time_whatever_the_order_of_its_rows():
    rain, noise = np.random.default_rng(0).uniform(0, 1, (2, 500))
    X = pd.DataFrame(
        {"rain": rain, "river": 2 * np.roll(rain, 1) + noise}, pd.date_range("2020", periods=500)
    )
    X = X.iloc[::-1]
    wetter = X.rain.where(X.index == "2020-03-01") * 0.5
    change = (sica.LaggedLiNGAM().fit(X).what_if(X, {"rain": wetter}) - X).river
    assert change[change.abs() > 1e-9].to_dict() == pytest.approx(
        {pd.Timestamp("2020-03-02"): -X.rain["2020-03-01"]}, rel=0.05
    )


def test_a_yes_no_effect_keeps_its_level_unless_the_cause_moves_it():
    dose, noise = np.random.default_rng(0).logistic(size=(2, 4000))
    X = pd.DataFrame({"dose": dose, "cured": 1.5 * dose + noise > 0})
    model = sica.OrderSearchLiNGAM(knowledge=sica.Knowledge(tiers=[["dose"], ["cured"]])).fit(X)
    assert model.what_if(X, {"dose": dose}).cured.tolist() == X.cured.tolist()
    cured = model.what_if(X, {"dose": 1}).cured.astype(bool)
    assert cured.mean() == pytest.approx(np.mean(1.5 + noise > 0), abs=0.03)
    assert cured[X.cured & (dose < 1)].all()


def test_it_warns_of_open_edges_and_of_values_never_seen_and_else_not():
    X = np.cumsum(np.random.default_rng(0).normal(size=(500, 2)), axis=1)
    model = sica.OrderSearchLiNGAM().fit(X)
    model.assess(X)
    for name in "x0", "x1":
        with pytest.warns(UserWarning, match="leave open"):
            model.what_if(X, {name: 0})
    model = sica.OrderSearchLiNGAM().fit(trial())
    with pytest.warns(UserWarning, match=r"outside.*'dose'"):
        model.what_if(trial(), {"dose": 5})
    with warnings.catch_warnings(action="error"):
        model.what_if(trial(), {"dose": 1})


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "columns to set"),
        ({"dos": 1}, "did you mean 'dose'"),
        ({"ward": "north"}, "one of"),
        ({"dose": "much"}, "finite number"),
        ({"dose": [1, 2]}, "each of the 600 rows"),
    ],
)
def test_a_question_without_an_answer_says_why(values, message):
    with pytest.raises(ValueError, match=message):
        sica.OrderSearchLiNGAM().fit(trial()).what_if(trial(), values)


def test_a_copy_cannot_be_set():
    X = trial().assign(twice=2 * trial().dose)
    with pytest.raises(ValueError, match="Set its parts"):
        sica.OrderSearchLiNGAM().fit(X).what_if(X, {"twice": 1})


def term(fitted):
    return fitted["equations"][2]["location"][0]["term"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda fitted: fitted["equations"].pop(),
        lambda fitted: term(fitted)["source"].update(column=3),
        lambda fitted: term(fitted).update(unit="x", values="x"),
        lambda fitted: term(fitted).update({"class": "Other"}),
        lambda fitted: fitted["equations"][2]["family"].update(density="other"),
        lambda fitted: fitted["equations"][2]["location"][0].update(coefficients=[[1] * 9]),
        lambda fitted: fitted["reading"].update(categorical=["nobody"]),
        lambda fitted: fitted["decisions"].update(columns=[]),
    ],
)
def test_damaged_equations_are_refused(damage, tmp_path):
    path = tmp_path / "model.json"
    sica.OrderSearchLiNGAM().fit(trial()).save(path)
    document = json.loads(path.read_text())
    damage(document["fitted"]["kept"])
    path.write_text(json.dumps(document))
    with pytest.raises(ValueError, match="damaged"):
        sica.load_model(path)
