"""Files that need an option, knowledge or another method: `sica fit` says which, and it works."""

import json
import shlex
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import sica
from sica.cli import terminal
from sica.cli.app import app

TRUTH = {("dose", "level"), ("dose", "score"), ("level", "score")}


def run(command, status=0):
    result = CliRunner().invoke(app, shlex.split(command)[1:], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def edges():
    return set(pd.read_csv("out/edges.csv")[["source", "target"]].itertuples(False, None))


@pytest.fixture(autouse=True)
def trial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dose, a, b = np.random.default_rng(0).uniform(-4, 4, (3, 400)).round(2)
    frame = pd.DataFrame({"dose": 12 + dose, "level": 40 + 1.5 * dose + a})
    frame["score"] = 2 * dose - frame.level + b
    frame.to_csv("trial.csv", index=False)
    return frame


@pytest.mark.parametrize("method", ["order-search", "sica"])
def test_one_refusal_ends_in_a_command_that_works(trial, method):
    spoilt = trial.assign(t1=trial.dose + trial.level, **{"-it's, again": 10 * trial.score})
    spoilt["dose"] = trial.dose.astype(object).mask(trial.index == 3, "to do")
    spoilt.to_csv("my trial.csv", index=False)
    refusal = run(f"sica fit 'my trial.csv' --out out --seed 3 --method {method}", status=1)
    assert "'to do' at line 5" in refusal
    assert ("--drop-incomplete" in refusal) == (method == "sica")
    assert "--seed 3" in refusal.splitlines()[-1]
    output = run(refusal.splitlines()[-1])
    if method == "sica":
        assert "'t1' is a weighted sum of 'dose', 'level'" in output and edges() == TRUTH
    else:
        assert "'t1' = 'dose' + 'level'" in output
        assert set(edges()) == {*TRUTH, ("dose", "t1"), ("level", "t1")}


def test_a_pile_names_the_option_that_mends_the_graph(trial):
    trial.assign(level=trial.level.mask(trial.index % 4 == 0, -9)).to_csv("zeros.csv", index=False)
    output = run("sica fit zeros.csv --out out")
    assert "--missing level=-9" in output
    assert "100 missing cells" in run("sica fit zeros.csv --out out --missing level=-9")
    assert edges() == TRUTH


def test_all_columns_left_out_are_on_record(trial):
    words = {f"text{i}": np.resize(["a", "b", "c"], 400) for i in range(20)}
    trial.assign(**words).to_csv("wordy.csv", index=False)
    run("sica fit wordy.csv --out out --no-categories")
    assert json.loads(Path("out/run.json").read_text())["left_out"] == dict.fromkeys(words, "text")
    assert "text19" in Path("out/report.html").read_text("utf-8")


def test_published_tiers_may_name_other_columns(trial):
    trial.assign(town=np.resize(["a", "b", "c"], 400)).to_csv("trial.csv", index=False)
    Path("tiers.txt").write_text("/knowledge\naddtemporal\n1 dose town\n2* score level weight\n")
    output = run("sica fit trial.csv --out out --knowledge tiers.txt --no-categories")
    assert "not in the fit: 'weight', 'town'" in output
    assert {source for source, _ in edges()} == {"dose"}


def test_open_edges_are_shown_and_one_flag_settles_them():
    a, b = np.random.default_rng(0).normal(size=(2, 500))
    pd.DataFrame({"no": a, 'b: "x"': a + b}).to_csv("bells.csv", index=False)
    output = run("sica fit bells.csv --out out")
    assert "1 edge, none settled" in output and "May point the other way:" in output
    assert "Next: To settle directions, name pure causes with --first A,B" in output
    assert pd.read_csv("out/evidence.csv")["settled"].tolist() == [False]
    assert "May point the other way: 1 edge" in Path("out/report.html").read_text("utf-8")
    assert len(sica.load_model("out/model.json").open_edges_) == 1
    assert "1 edge, 1 settled" in run("sica fit bells.csv --out out --first no")
    assert pd.read_csv("out/evidence.csv")["settled"].tolist() == [True]
    run("sica fit bells.csv --out out --no-assess")
    assert not Path("out/evidence.csv").exists()


@pytest.mark.parametrize(
    ("kind", "option", "figure"),
    [
        ("--lags 1 --edges 10", "--lags auto", ["Entries", "0"]),
        ("--loops 1", "--method cyclic", ["Entries", "0"]),
        ("--hidden 1", "--method latent", ["Hidden", "1"]),
    ],
)
def test_lags_loops_and_hidden_causes_from_simulate_to_score(kind, option, figure):
    run(f"sica simulate --out demo --variables 5 --rows 2000 {kind}")
    assert option in run("sica fit demo/data.csv --out out --no-assess")
    run(f"sica fit demo/data.csv --out out {option} --bootstrap 2")
    names = ("edges.csv", "adjacency.csv", "graph.graphml", "graph.dot", "model.json")
    scores = [run(f"sica score out/{name} demo/truth.csv").splitlines()[:5] for name in names]
    assert scores == scores[:1] * 5
    assert scores[0][4].split()[:2] == figure
    table, written = sica.load_model("out/model.json").edge_table(), pd.read_csv("out/edges.csv")
    pd.testing.assert_frame_equal(table, written, check_dtype=False)
    assert list(pd.read_csv("out/bootstrap.csv")) == [*written, "frequency", "lower", "upper"]


def test_subjects_are_fitted_as_separate_series():
    sample = sica.simulate(3, 1200, n_lags=1, n_edges=5, random_state=0)
    days = np.tile(pd.date_range("2020", periods=400), 3)
    frame = pd.DataFrame(sample.X).add_prefix("x").assign(who=np.repeat(list("abc"), 400), on=days)
    frame.sample(frac=1, random_state=0).to_csv("panel.csv", index=False)
    command = run("sica fit panel.csv --out out --lags 1", status=1).splitlines()[-1]
    assert command.endswith("--lags 1 --group who")
    assert "1,200 rows" in run(command)
    found = sica.load_model("out/model.json").adjacency_matrices_
    np.testing.assert_array_equal(found[1:] != 0, sample.lagged_matrices != 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--lags 0", "at least 1"),
        ("--group dose", "needs --lags"),
        ("--lags 1 --method sica", "one of"),
    ],
)
def test_options_for_series_are_checked(options, message):
    assert message in run(f"sica fit trial.csv --out out {options}", status=1)


def test_loops_and_lags_are_scored_entry_by_entry():
    Path("found.csv").write_text("source,target,lag\na,b,0\nc,b,0\na,a,1\nb,a,2\n")
    Path("true.csv").write_text("source,target,lag\na,b,0\nb,a,0\nb,c,0\na,a,1\na,b,2\n")
    lines = run("sica score found.csv true.csv").splitlines()
    assert [line.split()[1] for line in lines[:5]] == ["4", "0.500", "0.400", "n/a", "5"]
    assert lines[5:] == [
        "Reversed: c -> b",
        "Extra: b (lag 2) -> a",
        "Missing: b -> a, a (lag 2) -> b",
    ]


def test_a_long_step_shows_life_in_a_log(monkeypatch):
    class Log(list):
        written = threading.Event()

        def isatty(self):
            return False

        write, flush = list.append, written.set

    monkeypatch.setattr(terminal, "_FIRST_BEAT", 0)
    monkeypatch.setattr("sys.stderr", log := Log())
    with terminal.working("Fitting"):
        log.written.wait(60)
    assert log[0].startswith("Fitting: ")
