"""Rows that agree by chance are not taken for copies."""

import numpy as np
import pandas as pd
import pytest

import sica


def test_an_outcome_in_coarse_steps_draws_no_warning_but_a_pasted_table_does():
    rng = np.random.default_rng(0)
    t = rng.integers(2, size=300)
    grams = 4000 + 500 * t + rng.normal(0, 300, 300)
    coarse = pd.DataFrame({"t": t, "y": 25 * np.round(grams / 25)})
    assert sica.effect(coarse, "t", "y", before=[]).warnings == []
    pasted = pd.concat([coarse.assign(y=grams)] * 2, ignore_index=True)
    with pytest.warns(UserWarning, match="300 of 600 rows repeat"):
        sica.effect(pasted, "t", "y", before=[])


def districts(rng, n, spread):
    """Houses in 25 districts. The cause is a trait of the district, and has no effect."""
    district = rng.integers(25, size=n)
    trait = rng.permutation(60)[:25]
    price = spread * rng.normal(size=25)[district] + rng.normal(size=n)
    return pd.DataFrame({"district": district, "trait": trait[district], "price": price})


@pytest.mark.parametrize("n", [500, 5000])
def test_a_cause_that_is_a_trait_of_whole_groups_draws_a_warning(n):
    houses = districts(np.random.default_rng(0), n, spread=1)
    with pytest.warns(UserWarning, match="jumps between neighbouring values of 'trait'"):
        sica.effect(houses, "trait", "price", before=[])
    grouped = sica.effect(houses, "trait", "price", before=[], groups="district")
    assert "jumps" not in str(grouped.warnings)
    by_cause = sica.effect(houses, "trait", "price", before=[], groups="trait")
    assert (by_cause.low, by_cause.high) == pytest.approx((grouped.low, grouped.high))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("n", [100, 400, 4000])
def test_a_smooth_effect_of_a_count_draws_no_warning_of_jumps(n):
    rng = np.random.default_rng(n)
    for _ in range(10):
        visits = rng.negative_binomial(2, 0.25, size=n)
        noises = (rng.normal(size=n), visits * rng.standard_t(2, n), rng.lognormal(size=n))
        for noise in noises:
            X = pd.DataFrame({"visits": visits, "cost": np.sqrt(visits) + noise})
            assert "jumps" not in str(sica.effect(X, "visits", "cost", before=[]).warnings)
