"""How fixtures/ was made: run in an empty folder, with release 0.1.0 (commit 42a7552) installed."""

import json
import pickle
from pathlib import Path

import pandas as pd
from program import run

import sica

sample = sica.simulate(4, 200, n_edges=4, noise="uniform", random_state=3)
data = pd.DataFrame(sample.X.round(3), columns=["dose", "level", "score", "größe"])
data.to_csv("data.csv", index=False)
first, second, *_, last = data.columns[sica.OrderSearchLiNGAM().fit(data).causal_order_]
known = sica.Knowledge([(last, second)], [(first, last)], [[first], [second, last]])
Path("knowledge.json").write_text(json.dumps(known.to_dict()) + "\n")

objects = {
    "sica": sica.SICALiNGAM(n_folds=3, n_alphas=4, knowledge=known, random_state=1).fit(data),
    "order_search": sica.OrderSearchLiNGAM(knowledge=known, random_state=1).fit(data),
}
for name, model in objects.items():
    model.save(f"{name}.json")
objects |= {
    "unfitted": [sica.SICALiNGAM(0.1), sica.OrderSearchLiNGAM()],
    "bootstrap": model.bootstrap(data, 3),
    "finding": sica.Finding("gaussian", ("dose", "level"), "Two noises look Gaussian."),
    "score": sica.score([[0, 0], [1, 0]], [[0, 1], [0, 0]]),
    "simulation": sica.simulate(3, 5, random_state=0),
}
for name, value in objects.items():
    Path(f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))

run("sica fit data.csv --out output --knowledge knowledge.json --bootstrap 3")
run("sica-bench methods=[sica,oracle] dataset.d=4 seeds=1 backend.n_jobs=1 name=regression "
    "figures=false output_dir=. store=store")  # fmt: skip
