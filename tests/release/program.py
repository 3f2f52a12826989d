"""A user's program, written against release 0.1.0 (commit 42a7552), where it passes.

It uses the whole public interface and nothing else, and writes in the working folder.
If it fails, mend the product: users cannot be asked to edit theirs.
"""

import os
import runpy
import sys
from importlib.metadata import entry_points
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import sica

TARGETS = {
    "sica": "sica.SICALiNGAM",
    "order_search": "sica.OrderSearchLiNGAM",
    "direct_lingam": "lingam.DirectLiNGAM",
    "ica_lingam": "lingam.ICALiNGAM",
    "direct_lingam_fast": "sica_bench.methods.direct_fast.direct_lingam_fast",
    "notears": "sica_bench.methods.notears.notears",
    "sort_by_variance": "sica_bench.methods.sort_by_variance.sort_by_variance",
    "empty": "sica_bench.methods.empty.empty",
    "oracle": "sica_bench.methods.oracle.oracle",
}
EXPERIMENTS = "paper main scalability air_quality beyond stress sachs ablation regression custom"


def run(line):
    """Run a command line in this process, as its script or `python -m` would."""
    name, *arguments = line.removeprefix("python -m ").split()
    with patch.object(sys, "argv", [name, *arguments]):
        try:
            if line.startswith("python -m "):
                runpy.run_module(name, run_name="__main__")
            else:
                entry_points(group="console_scripts")[name].load()()
        except SystemExit as end:
            assert not end.code, f"{line}: {end.code}"


def library():
    truth = sica.simulate(
        d=3, n_samples=500, graph="er", n_edges=3, noise=["uniform"],
        weight_range=(0.5, 1.5), variance_range=(1, 3), random_state=0,
    )  # fmt: skip
    assert isinstance(truth, sica.Simulation) and sica.__version__
    X = pd.DataFrame(truth.X, columns=list("abc"))
    first, second, last = X.columns[np.argsort((truth.adjacency_matrix != 0).sum(axis=1))]
    known = sica.Knowledge(
        forbidden=[(last, first)], required=[(first, second)], tiers=[[first], [last]]
    )
    assert sica.Knowledge.from_dict(content=known.to_dict()) == known
    Path("known.yaml").write_text(f"required: [{first} -> {second}]")
    assert sica.Knowledge.from_file(path="known.yaml").required == known.required
    common = {"knowledge": known, "n_jobs": 1, "random_state": 0, "verbose": False}
    paper = sica.SICALiNGAM(
        alpha="cv", lam=0.1, gamma=1.0, pilot_alpha="auto", pilot_steps=25, n_folds=3, n_alphas=4,
        alpha_min=0.01, alpha_max=0.3, omega1=0.05, omega2=0.05, escalate=True, solver="newton",
        tol=1e-5, coarse_tol=1e-3, max_iter=None, rho=1.0, eta=0.005, u_max=10, **common,
    )  # fmt: skip
    search = sica.OrderSearchLiNGAM(**common)
    for model in (paper, search):
        model.set_params(**model.get_params()).check_params()
        found = sica.score(
            estimate=model.fit(X=X, y=None).adjacency_matrix_, truth=truth.adjacency_matrix
        )
        assert found == sica.Score(distance=found.distance, shd=0, fdr=0.0, tpr=1.0)
        assert list(X.columns[model.causal_order_]) == [first, second, last]
        assert model.column_names_ == list(model.feature_names_in_) == list("abc")
        assert model.n_features_in_ == len(model.intercept_) == len(model.scale_) == 3
        assert len(model.edge_table()[["source", "target", "weight"]]) == 3
        assert model.to_networkx().has_edge(first, last) and len(model.total_effects())
        assert model.plot_graph(ax=Figure().gca()) and model.plot_heatmap(ax=Figure().gca())
        assert all(isinstance(finding, sica.Finding) for finding in model.diagnose(X=X))
        model.save(path="model.json")
        assert sica.load_model(path="model.json").edge_table().equals(model.edge_table())
        sure = model.bootstrap(X=X, n_sampling=2, n_jobs=1, random_state=0)
        assert isinstance(sure, sica.BootstrapResult) and sure.column_names == tuple("abc")
        assert sure.n_sampling == len(sure.adjacency_matrices) == 2 and not sure.failures
        assert len(sure.problems) <= len(sure.warnings) and sure.frequencies.max() == 1
        assert np.less_equal(*sure.interval(level=0.9)).all() and len(sure.edge_table(level=0.9))
    assert paper.cv_scores_.shape == (3, len(paper.cv_alphas_)) and paper.n_iter_ > 0
    assert paper.alpha_ >= paper.initial_alpha_ and paper.cutoff_ <= paper.initial_cutoff_
    assert paper.plot_cv_path(ax=Figure().gca()) and not search.cautious_
    assert sica.SICALiNGAM(0.1, solver="admm").fit(X).adjacency_matrix_.any()
    assert str(sica.Finding(kind="gaussian", columns=("a",), message="Said.")) == "Said."


def command():
    run("sica --version")
    run("sica -h")
    run("sica simulate --out demo --variables 4 --rows 300 --edges 3 --graph sf --noise uniform "
        "--seed 1")  # fmt: skip
    table = pd.read_csv("demo/data.csv").set_axis(list("abcd"), axis=1)
    table.loc[0, "a"] = -1
    table.to_csv("table.csv", sep=";", decimal=",", index=False, encoding="cp1250")
    table.to_excel("table.xlsx", sheet_name="Data", header=False, index=False)
    Path("known.yaml").write_text("format_version: 1\nrequired: [a -> b]")
    run("sica fit table.csv --out one --method sica --exclude d --drop-incomplete --missing -1,0 "
        "--encoding cp1250 --delimiter ; --decimal , --header-line 1 --knowledge known.yaml "
        "--seed 1 --jobs 1")  # fmt: skip
    assert sica.load_model("one/model.json").to_networkx().has_edge("a", "b")
    run("sica fit table.xlsx --out two --method order-search --sheet Data --no-header")
    run("sica fit table.csv --out three --columns a,b --bootstrap 2")
    for name in ("edges.csv", "adjacency.csv", "graph.graphml", "graph.dot", "model.json"):
        run(f"sica score one/{name} one/edges.csv")
    assert Path("two/report.html").is_file() and Path("demo/truth.csv").is_file()


def harness():
    names = [*TARGETS, "order_search:ablated"]
    Path("mine/experiment").mkdir(parents=True)
    Path("mine/experiment/mine.yaml").write_text(
        "# @package _global_\n"
        "cells: {small: {group: size, assumptions_hold: true, dataset: {d: 3}}}\n"
        "limits: {direct_lingam: {max_d: 5, data_sets: 1}}\n"
        "method_settings:\n"
        "  sica: {alpha: 0.1, lam: 0.1, escalate: true, solver: newton, cost: 1}\n"
        "  notears: {lambda1: 0.1, threshold: 0.3, orientation: row_is_effect}\n"
        "  ica_lingam: {attribute: adjacency_matrix_}\n"
        "  order_search:ablated:\n"
        "    _target_: sica_bench.methods.ablation.AblatedOrderSearch\n"
        "    start: direct\n"
        "    without: [restarts, slides, tucks, turns, polish, refit, caution]\n"
    )
    targets = " ".join(f"++method_settings.{n}._target_={t}" for n, t in TARGETS.items())
    data = (
        "_target_=sica_bench.datasets.simulated.simulated graph=er d=4 edges_per_node=1 n_edges=2 "
        "n_samples=200 noise=mixed min_weight=0.5 max_weight=1.5 hidden=0 noise_outliers=0 "
        "outliers=0 rounding=0 standardise=false"
    )
    common = "seeds=1 output_dir=out store=store backend=local backend.n_jobs=1 figures=false"
    run(f"sica-bench --config-dir mine experiment=mine name=mine include=[] {targets} "
        f"methods=[{','.join(names)}] dataset=simulated dataset.{' dataset.'.join(data.split())} "
        f"first_seed=1 fast_direct_lingam=true time_limit=600 profile=full {common}")  # fmt: skip
    runs = pd.read_csv("out/results/mine/runs.csv")
    assert sorted(runs.loc[runs["status"] == "ok", "method"]) == sorted(names)

    _make_up_real_data(Path("data"))
    for name, keys in (("beijing", "station=Tiantan dataset.pollutant=NO2"), ("sachs", "log=true")):
        with patch.dict(os.environ, SICA_DATA_DIR="data", SICA_CACHE_DIR="cache"):
            run(f"sica-bench dataset={name} dataset._target_=sica_bench.datasets.{name}.{name} "
                f"dataset.{keys} dataset.url={Path('data').absolute().as_uri()} method=empty "
                f"name=made_up_{name} {common}")  # fmt: skip
        assert pd.read_csv(f"out/results/made_up_{name}/runs.csv")["status"].tolist() == ["ok"]
    run("sica-bench --multirun hydra.launcher.n_jobs=1 method=empty dataset.d=3,4 name=swept "
        f"hydra.callbacks.sweep._target_=sica_bench.sweep.SweepCallback {common}")  # fmt: skip
    assert sorted(pd.read_csv("out/results/swept/runs.csv")["d"]) == [3, 4]
    for name in (*EXPERIMENTS.split(), "ablation_air_quality"):
        run(f"sica-bench --cfg job experiment={name} profile=quick backend=dask "
            "backend.address=null backend.connect_timeout=5")  # fmt: skip


def modules():
    run("python -m sica_bench.kernel_cache")
    run("python -m sica_bench.speed --output-dir timed --quick --only floor-float32 --resume")
    run("python -m sica_bench.calibration --output-dir timed --scale 0.001 --resamples 1 "
        "--first-seed 1 --jobs 1")  # fmt: skip
    for name in ("speed", "calibration"):
        assert set(pd.read_csv(f"timed/results/{name}/runs.csv")["status"]) == {"ok"}
    run("sica-bench method=empty seeds=1 backend.n_jobs=1 figures=false output_dir=new")
    run("python -m sica_bench.regression new/results/custom new/results/custom")
    run("python -m sica_bench.redraw new")
    run("python -m sica.cli --version")


def _make_up_real_data(folder):
    """Random numbers in the shape of the two data sets that would be downloaded."""
    folder.mkdir()
    rng, hours = np.random.default_rng(0), np.tile(np.arange(24), 1461)
    air = pd.DataFrame({"hour": hours, "station": "Tiantan", "NO2": rng.integers(99, size=35064)})
    air.to_csv(folder / "PRSA_Data_Tiantan_20130301-20170228.csv")
    cells = pd.DataFrame(rng.integers(1, 99, (7466, 11))).add_prefix("p")
    cells.to_csv(folder / "sachs.2005.continuous.txt", sep="\t", index=False)
    edges = [f"p{j} --> p{k}" for j in range(11) for k in range(j)][:20]
    (folder / "sachs.2005.ground.truth.graph.txt").write_text("\n".join(edges))


PARTS = (library, command, harness, modules)

if __name__ == "__main__":
    for part in PARTS:
        part()
