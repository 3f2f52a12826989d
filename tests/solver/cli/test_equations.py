"""`sica fit` on curves, categories, environments and seasons."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import sica
from sica import order_search
from sica.cli.advice import with_option
from sica.cli.app import app
from sica.cli.request import FitRequest, Method
from sica.tables.files.options import ReadOptions
from sica.tables.frames import as_table

GRAPH_FILES = ("adjacency.csv", "graph.graphml", "graph.dot", "model.json")
LABELS = ["NA", "<b>", "=1+1", "007"]


def run(command, status=0):
    result = CliRunner().invoke(app, shlex.split(command)[1:], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def read(name):
    return Path("out", name).read_text("utf-8")


@pytest.fixture(autouse=True)
def sites(tmp_path, monkeypatch):
    """a -> b -> c, where b is shifted at one site and c is cut from b at another."""
    monkeypatch.chdir(tmp_path)
    site = np.repeat(LABELS, 300)
    a, u, v = np.random.default_rng(0).uniform(-1, 1, (3, len(site)))
    b = 0.8 * a + u + 2 * (site == "=1+1")
    frame = pd.DataFrame({"a": a, "b": b, "c": 0.9 * b * (site != "<b>") + v, "site": site})
    frame.to_csv("sites.csv", index=False)
    return frame


def test_a_curve_and_a_category_are_named_drawn_and_scored():
    rng = np.random.default_rng(0)
    dose, a, b = rng.uniform(-2, 2, (3, 800))
    region = rng.integers(3, size=800)
    frame = pd.DataFrame({"<b>": dose, "gain": dose**2 + a / 2, "NA": np.array([*"xyz"])[region]})
    frame.assign(rent=np.array([0, 3, 1])[region] + b / 2).to_csv("u.csv", index=False)
    output = run("sica fit u.csv --out out --categorical NA --curves --verbose")
    assert "Curved: <b> -> gain." in output
    assert "at a category has no sign" in output
    assert output.count("as categories") == 1
    report = read("report.html")
    assert report.count('class="chart"') == report.count('class="dots"') == 1
    assert "The effect of &lt;b&gt; on gain" in report
    assert json.loads(read("model.json"))["format_version"] == 4
    assert json.loads(read("run.json"))["format_version"] == 1
    for name in GRAPH_FILES:
        assert run(f"sica score out/{name} out/edges.csv").split()[:2] == ["SHD", "0"]
    assert "curve" not in run("sica fit u.csv --out out --no-curves --edge-penalty 9")
    settings = {"curves": False, "edge_penalty": 9, "outliers": "auto", "families": "auto"}
    assert json.loads(read("run.json"))["settings"] == settings
    assert "effects are straight lines" in read("report.html")


def test_changes_are_printed_written_and_drawn_with_labels_as_text():
    output = run("sica fit sites.csv --out out --environment site")
    lines = [line.split()[:2] for line in output.partition("What changed")[2].splitlines()[2:4]]
    assert lines == [["<b>", "c"], ["=1+1", "b"]]
    assert "Found no change in 'NA', '007'." in output
    changes = pd.read_csv("out/changes.csv")
    assert changes[["environment", "column"]].to_numpy().tolist() == [["<b>", "c"], ["'=1+1", "b"]]
    assert changes["shift"][1] == pytest.approx(2, abs=0.15)
    record = json.loads(read("run.json"))
    assert "changes.csv" in record["files"]
    assert record["environments"] == LABELS
    assert read("report.html").count('class="change"') == 2
    assert "c in &lt;b&gt;: cut" in read("report.html")
    assert "--environment site" in run("sica fit sites.csv --out out --no-categories")
    assert not Path("out/changes.csv").exists()


def test_a_changes_file_of_the_users_own_is_left_alone(sites):
    sites[:300].assign(site="one").to_csv("one.csv", index=False)
    Path("out").mkdir()
    Path("out/changes.csv").write_text("mine")
    run("sica fit one.csv --out out --environment site")
    assert read("changes.csv") == "mine"


def test_several_files_are_environments_and_none_is_replaced(sites):
    for name, label in ("before", "NA"), ("changes", "=1+1"):
        sites[sites.site == label].drop(columns="site").to_csv(f"{name}.csv", index=False)
    assert "replace the input" in run("sica fit before.csv changes.csv --out .", status=1)
    assert "against 'before'" in run("sica fit before.csv changes.csv --out out")
    assert json.loads(read("run.json"))["inputs"] == ["before.csv", "changes.csv"]
    assert "<h1>before.csv and changes.csv</h1>" in read("report.html")


def request_for(*files):
    paths, method = tuple(map(Path, files)), Method.ORDER_SEARCH
    return FitRequest(paths[0], Path(), ReadOptions(), method, None, None, 0, 0, 1, True, paths)


def test_titles():
    assert request_for("x/a.csv").title == "a.csv"
    assert request_for("x/a.csv", "y/a.csv").title == "x/a.csv and y/a.csv"
    assert request_for(*"abcde").title == "a, b and 3 more files"


def test_no_method_is_advised_that_would_refuse_the_table(sites):
    finding, request = sica.Finding("dependent", ("a", "b"), "Hm."), request_for("sites.csv")
    assert "--method latent" in str(with_option(finding, request, as_table(sites[["a", "b"]])))
    for table in as_table(sites, environments="site"), as_table(sites.astype({"site": "category"})):
        assert str(with_option(finding, request, table)) == "Hm."
    assert "not take --curves" in run("sica fit sites.csv --out out --method cyclic --curves", 1)


def test_the_fit_and_the_bootstrap_search_the_table_and_each_resample_once(monkeypatch):
    calls, search = [], order_search.search
    monkeypatch.setattr(order_search, "search", lambda *given: calls.append(1) or search(*given))
    run("sica fit sites.csv --out out --environment site --bootstrap 2")
    assert len(calls) == 2 + 2


def test_a_season_is_noted_once_and_a_required_lag_is_no_finding():
    X = sica.simulate(3, 960, n_lags=1, n_edges=4, season=24, random_state=0).X
    hours = pd.date_range("2024", periods=len(X), freq="h")
    pd.DataFrame(X, columns=[*"abc"]).assign(at=hours).to_csv("hours.csv", index=False)
    Path("known.yaml").write_text("required: [a -> b at lag 1]")
    output = run("sica fit hours.csv --out out --lags 1 --knowledge known.yaml --verbose")
    notes = [line for line in output.splitlines() if line.startswith("Note: ")]
    assert len(notes) == len(set(notes))
    assert output.count("daily cycle") == read("report.html").count("daily cycle") == 1
    assert read("report.html").count("required by you") == 1


def test_families_and_interactions_are_named_drawn_and_open_to_choice():
    rng = np.random.default_rng(0)
    discount, member = rng.uniform(0, 4, 900), rng.integers(2, size=900)
    sales = (0.3 + member) * discount + rng.laplace(size=900)
    X = pd.DataFrame({"discount": discount, "member": np.array(["no", "<b>"])[member]})
    X.assign(sales=sales, calls=rng.poisson(np.exp(discount / 2))).to_csv("shop.csv", index=False)
    output = run("sica fit shop.csv --out out --verbose")
    assert "'calls' as counts" in output and "Interaction: the effect of" in output
    page = read("report.html")
    assert "Effects that depend on another cause" in page and "<bdi>&lt;b&gt;</bdi>" in page
    assert "as counts" not in run("sica fit shop.csv --out out --families calls=measured --verbose")
    assert sica.load_model("out/model.json").families == {"calls": "measured"}
