"""`sica fit` leads with the answer, briefly, and takes knowledge from flags."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from typer.testing import CliRunner

import sica
from sica.cli.app import app
from sica.report.sentences import sentences


def run(options="", status=0):
    words = shlex.split(f"fit t.csv --out out {options}")
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


@pytest.fixture(autouse=True)
def frame(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    a, b, c = np.random.default_rng(0).uniform(1, 4, (3, 300))
    frame = pd.DataFrame({"a": a, "b": a + b, "c, d": a + b + c})
    frame.to_csv("t.csv", index=False)
    return frame


def test_flags_add_to_the_file_and_are_recorded():
    Path("known.yaml").write_text("first: b")
    run("--knowledge known.yaml --first 'c, d' --last a")
    record = json.loads(Path("out/run.json").read_text())
    assert (record["first"], record["last"]) == (["b", "c, d"], ["a"])
    assert sica.load_model("out/model.json").causal_order_[-1] == 0
    assert "Both first and last: 'b'" in run("--knowledge known.yaml --last b", 1)
    assert "--first names unknown columns: 'bb' (did you mean 'b'?)" in run("--first a,bb", 1)


def test_a_long_result_is_cut_unless_verbose():
    pd.DataFrame(sica.simulate(9, 500, n_edges=18, random_state=0).X).add_prefix("x").to_csv(
        "t.csv", index=False
    )
    output, count = run(), len(pd.read_csv("out/edges.csv"))
    assert output.count("->") == 12 and f"and {count - 12} more in edges.csv" in output
    assert len(output.split()) <= 160
    assert run("--verbose").count(" -> ") >= count


def test_three_warnings_in_a_sentence_each_and_only_a_series_gets_lags(monkeypatch):
    findings = [sica.Finding(kind, (), f"Hm. Much {kind}.") for kind in ("gaussian", "cautious")]
    findings.append(sica.Finding("grouped", (), "Groups. Do not give --lags 1."))
    findings.append(
        sica.Finding("repeated", (), "Twice. It misleads.", next_step="Give --exclude a.")
    )
    monkeypatch.setattr(sica.OrderSearchLiNGAM, "diagnose", lambda *_: findings)
    assert run().splitlines()[-5:-1] == [
        "Warning: Hm.",
        "Warning: Hm.",
        "Warning: Twice. (+1 more in the report)",
        "Next: Give --exclude a.",
    ]


def test_a_product_is_a_formula_and_no_curve(frame):
    frame.assign(area=frame.a * frame.b).to_csv("t.csv", index=False)
    rows = [line.split() for line in run().splitlines() if "->" in line]
    assert [row[4].rstrip(",") for row in rows if row[2] == "area"] == ["formula"] * 2
    assert Path("out/report.html").read_text("utf-8").count('"tag">formula<') == 2


def test_a_full_stop_in_a_name_or_a_number_ends_no_sentence():
    first = "The rows' 'No. Of kids' is 1.5."
    assert sentences(f"{first} Try 'a'. 'b' is left.") == [first, "Try 'a'.", "'b' is left."]


def next_line(table, options=""):
    table.to_csv("t.csv", index=False)
    return " ".join(run(options).partition("Next: ")[2].split())


def test_the_next_step_names_the_method_that_takes_it(frame):
    site = np.random.default_rng(1).integers(3, size=300)
    table = frame.assign(a=frame.a + 5 * site, site=np.array(["p", "q", "r"])[site])
    assert "default --method order-search" in next_line(table, "--method cyclic")


def test_the_next_step_keeps_the_categories_in_use(frame):
    code, k = np.arange(300) % 5, np.resize(["p", "q", "r"], 300)
    table = frame.assign(a=frame.a + np.array([3, -2, 2, -3, 1])[code], k=k, code=code)
    assert "--categorical k,code" in next_line(table)


def test_repeated_rows_get_their_own_remedy(frame):
    assert "each row once" in next_line(pd.concat([frame] * 3))


def test_stacked_series_are_told_their_group(frame):
    a = lfilter([1], [1, -0.7], frame.a - 2.5)
    table = pd.DataFrame({"a": a, "z": frame.b - frame.a + 0.3 * np.roll(a, 1)})
    table["firm"] = np.repeat(["A", "B", "C"], 100)
    assert "--lags auto --group firm" in next_line(table)
    output = " ".join(run("--lags 1").split())
    assert "Left out: firm." in output and "give --group firm" in output
    assert sica.LaggedLiNGAM(lags=1).fit(table).column_names_ == ["a", "z"]


def test_columns_with_a_role_are_not_called_left_out(frame):
    days = np.tile(pd.date_range("2020", periods=100), 3)
    table = frame.assign(date=days, firm=np.arange(300) // 100, site=np.arange(300) // 200)
    table.to_csv("t.csv", index=False)
    assert "Left out" not in run("--lags 1 --group firm --environment site")
