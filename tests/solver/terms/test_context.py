"""A series' context: cycles, trends, panels and shared factors, and lags far back."""

import numpy as np
import pandas as pd
import pytest

import sica

TRUTH = {("a", "b", 0), ("b", "c", 1)} | {(name, name, 1) for name in "abcd"}


def edges(model):
    return set(model.edge_table()[["source", "target", "lag"]].itertuples(index=False, name=None))


def said(model):
    return " ".join(note for note in model.notes_ if note.startswith("The equations allow"))


def system(pushes, seed, far=0):
    """a -> b and b(t-1) -> c, each with memory; `pushes`, (..., T, 4), add to the noises."""
    x = pushes + np.random.default_rng(seed).laplace(size=pushes.shape)
    for t in range(x.shape[-2]):
        if t:
            x[..., t, :] += 0.45 * x[..., t - 1, :]
            x[..., t, 2] += 0.6 * x[..., t - 1, 1]
        if 0 < far <= t:
            x[..., t, 3] += 0.6 * x[..., t - far, 0]
        x[..., t, 1] += 0.8 * x[..., t, 0]
    return x


def frame(x, index=None):
    return pd.DataFrame(x.reshape(-1, 4), columns=list("abcd"), index=index)


def seasonal(kind, seed):
    step, n, period = {
        "daily": ("h", 1200, 24),
        "yearly": ("D", 1461, 365.25),
        "monthly": ("MS", 360, 12),
    }.get(kind, ("D", 730, 7))
    index = pd.date_range("1990-01-01", periods=n, freq=step)
    phases = np.random.default_rng(seed).uniform(0, 2, 4)
    pushes = 2 * np.sin(2 * np.pi * np.arange(n)[:, None] / period + phases)
    if kind == "weekend":
        pushes = np.outer(index.day_of_week >= 5, 1 + phases)
    return frame(system(pushes, seed), index)


def panel(subjects, waves, seed, shocks=0):
    rng = np.random.default_rng(seed + 100)
    levels = rng.normal(size=(subjects, 1, 1)) + rng.normal(size=(subjects, 1, 4))
    x = system(levels + shocks * rng.normal(size=(waves + 20, 1)), seed)[:, 20:]
    return frame(
        x,
        pd.MultiIndex.from_product(
            [range(subjects), range(1980, 1980 + waves)], names=["id", "year"]
        ),
    )


@pytest.mark.parametrize(
    ("kind", "name"),
    [("daily", "daily"), ("yearly", "yearly"), ("monthly", "yearly"), ("weekend", "week")],
)
def test_a_calendars_cycle_is_named_and_makes_no_edge(kind, name):
    models = [sica.LaggedLiNGAM().fit(seasonal(kind, seed)) for seed in range(10)]
    assert sum(edges(model) == TRUTH and name in said(model) for model in models) >= 8


def test_a_cycle_is_found_without_dates_or_named_or_turned_off():
    X = seasonal("daily", 0).reset_index(drop=True)
    for context in "auto", [24]:
        model = sica.LaggedLiNGAM(context=context).fit(X)
        assert edges(model) == TRUTH and "a cycle of 24 rows" in said(model)
        assert model.diagnose(X) == [] and model.assess(X).settled.all()
        assert model.residuals(X).std().tolist() == pytest.approx([2**0.5] * 4, rel=0.1)
    plain = sica.LaggedLiNGAM(context="none").fit(X)
    assert edges(plain) != TRUTH and not said(plain)
    with pytest.raises(ValueError, match="too few"):
        model.residuals(X.head(10))


@pytest.mark.parametrize("shocks", [0, 1.5])
def test_a_long_panel_comes_back(shocks):
    models = [sica.LaggedLiNGAM().fit(panel(50, 40, seed, shocks)) for seed in range(10)]
    assert sum(edges(model) == TRUTH for model in models) >= 8
    assert all("own level" in said(m) and ("shocks" in said(m)) == bool(shocks) for m in models)


@pytest.mark.parametrize("waves", [4, 8])
def test_a_short_panel_warns_and_settles_no_false_edge(waves):
    for seed in range(5):
        X = panel(2000 // waves, waves, seed)
        model = sica.LaggedLiNGAM().fit(X)
        settled = model.assess(X).query("settled")[["source", "target", "lag"]]
        assert set(settled.itertuples(index=False, name=None)) <= TRUTH
        assert ("a", "b", 0) in edges(model) or ("b", "a", 0) in edges(model)
        assert "short_panel" in [finding.kind for finding in model.diagnose(X)]


@pytest.mark.parametrize("lag", [5, 24, 168])
def test_a_far_lag_is_found_without_those_between(lag):
    models = [
        sica.LaggedLiNGAM().fit(frame(system(np.zeros((1500, 4)), seed, lag))) for seed in range(10)
    ]
    assert (
        sum(edges(model) == TRUTH | {("a", "d", lag)} and model.lags_ == lag for model in models)
        >= 8
    )


def test_a_policy_that_starts_halfway_is_no_trend():
    right = 0
    for seed in range(10):
        price, noise = np.random.default_rng(seed).laplace(size=(2, 1000))
        policy = np.arange(1000) >= 500
        X = pd.DataFrame({"policy": policy, "price": price, "sales": 3 * policy + price + noise})
        model = sica.LaggedLiNGAM().fit(X)
        # One row alone tells at which lag a single step acts.
        right += abs(model.adjacency_matrices_[:, 2, 0].sum() - 3) < 0.3 and not said(model)
    assert right >= 8


@pytest.mark.parametrize(("d", "n", "dated"), [(4, 300, True), (4, 2000, False), (16, 1000, True)])
def test_plain_series_get_no_context(d, n, dated):
    index = pd.date_range("2020-01-01", periods=n, freq="h") if dated else None
    series = (
        pd.DataFrame(sica.simulate(d, n, n_lags=1, random_state=s).X, index) for s in range(10)
    )
    assert sum(bool(said(sica.LaggedLiNGAM().fit(X))) for X in series) <= 1


def driven(seed, observed):
    """Twelve columns that one series drives. The first also moves the second, a row later."""
    rng = np.random.default_rng(seed)
    driver, x = rng.laplace(size=(1500, 1)), rng.laplace(size=(1500, 12))
    x += driver * rng.uniform(1, 2, 12)
    x[1:, 1] += 0.5 * x[:-1, 0]
    return np.hstack([x, driver]) if observed else x


@pytest.mark.parametrize("seed", range(3))
def test_a_hidden_factor_is_named_and_an_observed_hub_is_not_one(seed):
    hidden = sica.LaggedLiNGAM().fit(driven(seed, False))
    assert edges(hidden) == {("x0", "x1", 1)} and "a shared factor" in said(hidden)
    hub = sica.LaggedLiNGAM().fit(driven(seed, True))
    assert edges(hub) == {("x0", "x1", 1)} | {("x12", f"x{j}", 0) for j in range(12)}
    assert not said(hub)


def test_knowledge_reaches_lags_only_where_it_names_them():
    X = frame(system(np.zeros((800, 4)), 0))
    plain = sica.LaggedLiNGAM(knowledge=sica.Knowledge(["b -> c"])).fit(X)
    assert edges(plain) == TRUTH and "'b -> c at all lags'" in plain.notes_[-1]
    known = sica.Knowledge(["b -> c at all lags"], ["d -> a at lag 7"])
    found = edges(sica.LaggedLiNGAM(knowledge=known).fit(X))
    assert ("d", "a", 7) in found and not any(edge[:2] == ("b", "c") for edge in found)
    with pytest.raises(ValueError, match="lag 7"):
        sica.LaggedLiNGAM(2, knowledge=known).fit(X)


def test_too_many_lags_are_refused_with_the_option():
    with pytest.raises(ValueError, match=r"limit of 5,000.*--lags auto"):
        sica.LaggedLiNGAM(1000).fit(np.zeros((1200, 300)))


def test_a_resample_keeps_the_fits_context():
    for X in seasonal("daily", 0), panel(40, 30, 0):
        table = sica.LaggedLiNGAM().fit(X).bootstrap(X, 10).edge_table().query("frequency > 0.6")
        assert set(table[["source", "target", "lag"]].itertuples(index=False, name=None)) == TRUTH


def test_a_bootstrap_heeds_lags_that_were_set_after_the_fit():
    X = frame(system(np.zeros((300, 4)), 0))
    model = sica.LaggedLiNGAM().fit(X).set_params(lags=3)
    assert model.bootstrap(X, 2).frequencies.shape == (4, 16)


@pytest.mark.parametrize("period", [7, 24, 30.4])
def test_a_cycle_is_found_although_many_columns_lags_could_stand_in_for_it(period):
    exact = 0
    for seed in range(10):
        truth = sica.simulate(10, n_lags=2, season=period, random_state=seed)
        found = sica.LaggedLiNGAM().fit(truth.X).adjacency_matrices_ != 0
        exact += np.array_equal(found, np.r_[[truth.adjacency_matrix], truth.lagged_matrices] != 0)
    assert exact >= 8
