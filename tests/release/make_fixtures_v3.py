"""How fixtures_v3/ was made: run in an empty folder, with release 0.3.0 (commit da343a9)."""

import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from program import run

import sica

N = 360
rng = np.random.default_rng(0)


def curves():
    dose, a, b = rng.uniform(-2, 2, (3, N))
    gain = dose**2 + a / 2
    table = pd.DataFrame({"dose": dose, "gain": gain, "cost": gain + np.exp(gain / 3) * b / 3})
    table = table.round(3)
    table.loc[7, "gain"] = 900
    return table.assign(total=table.dose + table.cost)


def categories():
    dose, noise = rng.uniform(-2, 2, (2, N))
    ward = (np.array([2 * dose, 0 * dose, -2 * dose]) + rng.gumbel(size=(3, N))).argmax(axis=0)
    gain = np.array([0, 4, 1])[ward] + noise / 2
    cured = np.where(gain - 2 + rng.logistic(size=N) > 0, "yes", "no")
    ward = pd.Categorical.from_codes(ward, ["east", "north", "west"])
    return pd.DataFrame({"dose": dose, "ward": ward, "gain": gain, "cured": cured}).round(3)


def environments():
    site = np.arange(N) * 4 // N
    dose, a, b = rng.uniform(-2, 2, (3, N))
    gain = np.where(site == 1, -dose, dose) + a / 2
    cost = gain + 3 * (site == 2) + np.where(site == 3, 3, 1) * b / 2
    table = pd.DataFrame({"dose": dose, "gain": gain, "cost": cost}).round(3)
    return table.assign(site=np.array(["a", "b", "c", "d"])[site])


def seasons():
    dose, a = rng.uniform(-2, 2, (2, N))
    gain = np.roll(dose, 1) + 2 * np.sin(2 * np.pi * np.arange(N) / 12) + a / 2
    return pd.DataFrame({"dose": dose, "gain": gain}).round(3)


KINDS = {
    curves: (sica.OrderSearchLiNGAM(), {}, ""),
    categories: (sica.OrderSearchLiNGAM(), {}, "--categorical ward"),
    environments: (sica.OrderSearchLiNGAM(), {"environments": "site"}, "--environment site"),
    seasons: (sica.LaggedLiNGAM(), {}, "--lags auto"),
}
for make, (model, labels, option) in KINDS.items():
    folder, data = Path(make.__name__), make()
    folder.mkdir()
    data.to_csv(folder / "data.csv", index=False)
    model.fit(data, **labels).assess(data)
    model.save(folder / "model.json")
    (folder / "model.pickle").write_bytes(pickle.dumps(model, protocol=4))
    model.residuals(data).to_csv(folder / "residuals.csv", index=False, float_format="%.6g")
    with warnings.catch_warnings(action="ignore"):
        answer = model.what_if(data, {"dose": data.dose / 2})
    answer.to_csv(folder / "what_if.csv", index=False, float_format="%.6g")
    run(f"sica fit {folder}/data.csv --out {folder}/output {option}")
