import json
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning
from typer.testing import CliRunner

import sica
from sica.cli.app import app


def run(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.fixture(autouse=True)
def shop(tmp_path, monkeypatch):
    """rain -> wet -> sales, where the stronger edge has the smaller weight."""
    monkeypatch.chdir(tmp_path)
    rain, a, b = np.random.default_rng(0).uniform(-1, 1, (3, 500))
    wet = 100 * (0.7 * rain + a)
    frame = pd.DataFrame({"=sales": -0.02 * wet + b, "[b]rain": rain, "wet": wet, "town": "A"})
    frame.to_csv("shop.csv", index=False)


def test_help_and_version_load_no_numeric_library():
    code = (
        "import sys\nfrom sica.cli.app import app\n"
        "for words in (['--help'], ['fit', '--help'], ['--version']):\n"
        "    app(words, standalone_mode=False)\n"
        "print(sorted({'numpy', 'pandas', 'scipy', 'sklearn', 'numba'} & set(sys.modules)))"
    )
    output = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "--drop-incomplete" in output
    assert output.splitlines()[-2:] == [f"sica {sica.__version__}", "[]"]


@pytest.mark.parametrize("method", ["sica", "order-search"])
def test_simulate_fit_and_score(method):
    run("simulate", "--out", "demo", "--variables", 4, "--seed", 1)
    run("fit", "demo/data.csv", "--out", "fit", "--method", method)
    for name in ("edges.csv", "adjacency.csv", "graph.graphml", "graph.dot", "model.json"):
        assert run("score", f"fit/{name}", "demo/truth.csv").split()[:2] == ["SHD", "0"]


def test_fit_prints_and_writes_edges_strongest_first():
    output = run("fit", "shop.csv", "--out", "out")
    edges = [line.split()[:3] for line in output.splitlines() if "->" in line]
    assert edges == [["wet", "->", "=sales"], ["[b]rain", "->", "wet"]]
    assert "Left out: town." in output
    table = pd.read_csv("out/edges.csv")
    assert list(table) == ["source", "target", "weight"]
    assert table["target"].tolist() == ["'=sales", "wet"]
    np.testing.assert_allclose(table["weight"], [-0.02, 70], rtol=0.15)
    assert isinstance(sica.load_model("out/model.json"), sica.OrderSearchLiNGAM)
    assert "town" in Path("out/report.html").read_text("utf-8")


def test_bootstrap_has_its_own_file_which_does_not_go_stale():
    assert "95% interval" in run("fit", "shop.csv", "--out", "out", "--bootstrap", 4)
    sure, edges = pd.read_csv("out/bootstrap.csv"), pd.read_csv("out/edges.csv")
    assert list(sure) == [*edges, "frequency", "lower", "upper"]
    assert sure[list(edges)].head(2).equals(edges)
    assert sure["frequency"].tolist()[:2] == [1, 1]
    Path("out/mine.txt").write_text("keep")
    run("fit", "shop.csv", "--out", "out")
    written = json.loads(Path("out/run.json").read_text())["files"]
    assert set(contents("out")) == {*written, "run.json", "mine.txt"}
    assert "bootstrap.csv" not in written


def test_diagnostics_and_fit_warnings_reach_screen_and_report(monkeypatch):
    fit = sica.OrderSearchLiNGAM.fit

    def warning_fit(self, X):
        warnings.warn("It did not settle.", ConvergenceWarning, stacklevel=1)
        return fit(self, X)

    monkeypatch.setattr(sica.OrderSearchLiNGAM, "fit", warning_fit)
    run("simulate", "--out", ".", "--variables", 4, "--noise", "gaussian")
    output = run("fit", "data.csv", "--out", "out")
    for text in (output, Path("out/report.html").read_text("utf-8")):
        assert "look Gaussian" in text
        assert "It did not settle." in text


def test_knowledge_holds():
    Path("known.yaml").write_text("required:\n  - =sales -> wet\n")
    run("fit", "shop.csv", "--out", "out", "--knowledge", "known.yaml")
    assert "'=sales,wet," in Path("out/edges.csv").read_text()


def test_errors_are_one_message_and_leave_earlier_output(monkeypatch):
    run("fit", "shop.csv", "--out", "out")
    earlier = contents("out")
    Path("typo.yaml").write_text("tiers: [wett]")
    Path("text.yaml").write_text("required: [town -> wet]")
    for arguments, message in (
        (["absent.csv"], "absent.csv: No such file"),
        (["."], "Is a directory"),
        (["shop.csv", "--knowledge", "typo.yaml"], "did you mean 'wet'"),
        (["shop.csv", "--knowledge", "text.yaml"], "'town', which is left out (text)"),
        (["shop.csv", "--encoding", "base64"], "Unknown encoding"),
        (["shop.csv", "--decimal", ";"], "--decimal must be"),
        (["shop.csv", "--jobs", "0"], "--jobs must be"),
    ):
        output = run("fit", *arguments, "--out", "out", status=1)
        assert output.count("Error: ") == 1
        assert message in output

    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr("sica.report.page.render_report", exhausted)
    assert "Out of memory" in run("fit", "shop.csv", "--out", "out", "--exclude", "wet", status=1)
    assert contents("out") == earlier


def test_inputs_are_never_replaced():
    for name in ("edges.csv", "data.csv", "bootstrap.csv"):
        shutil.copy("shop.csv", name)
    Path("known").mkdir()
    Path("known/model.json").write_text("{}")
    assert "replace the input" in run("fit", "edges.csv", "--out", ".", status=1)
    arguments = ("fit", "shop.csv", "--knowledge", "known/model.json", "--out", "known")
    assert "replace the input" in run(*arguments, status=1)
    assert "not a folder" in run("fit", "shop.csv", "--out", "shop.csv/out", status=1)
    assert "not from `sica simulate`" in run("simulate", "--out", ".", status=1)
    run("fit", "shop.csv", "--out", ".")
    for name in ("data.csv", "bootstrap.csv"):
        assert Path(name).read_bytes() == Path("shop.csv").read_bytes()


def test_simulate_writes_what_the_library_draws():
    run("simulate", "--out", "demo")
    run("simulate", "--out", "demo", "--variables", 3, "--rows", 9, "--seed", 5)
    expected = sica.simulate(3, 9, random_state=5).X
    np.testing.assert_array_equal(np.loadtxt("demo/data.csv", delimiter=",", skiprows=1), expected)


def test_score_by_hand():
    Path("found.csv").write_text("source,target,weight\na,b,1\nc,b,2\na,d,2\n")
    Path("true.csv").write_text("source,target,weight\nb,c,2\na,b,1\nc,d,2\nd,e,3\n")
    lines = run("score", "found.csv", "true.csv").splitlines()
    figures = [line.split()[:2] for line in lines[1:5]]
    assert figures == [["SHD", "4"], ["FDR", "0.667"], ["TPR", "0.250"], ["Distance", "5"]]
    assert lines[5:] == ["Reversed: c -> b", "Extra: a -> d", "Missing: c -> d, d -> e"]
    Path("upper.csv").write_text("source,target\nA,b\n")
    assert "did you mean 'a'" in run("score", "upper.csv", "true.csv", status=1)


def test_sachs_as_it_is(shared):
    output = run("fit", shared / "data/sachs/sachs.2005.continuous.txt", "--out", "out")
    assert "11 columns and 7,466 rows" in output
    truth = shared / "data/sachs/sachs.2005.ground.truth.graph.txt"
    assert "20 true edges" in run("score", "out/edges.csv", truth)


def test_a_raw_beijing_file_fits_as_it_is(shared):
    path = shared / "data/beijing/PRSA_Data_Tiantan_20130301-20170228.csv"
    output = run("fit", path, "--out", "out", "--no-assess")
    assert "12 columns" in output
    assert "--lags auto" in output
    assert len(pd.read_csv("out/edges.csv")) > 0
