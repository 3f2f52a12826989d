import numpy as np
import pandas as pd

from sica_bench.calibration import checks, settling
from sica_bench.calibration.__main__ import main
from sica_bench.datasets.problem import Problem
from sica_bench.reporting.tables import make_table, read_runs

TINY = ["--scale=0.001", "--resamples=3", "--first-seed=1000", "--jobs=1", "--no-outside"]


def test_a_run_writes_every_row_and_keeps_failed_ones(tmp_path, monkeypatch):
    def broken():
        return checks.SICALiNGAM(alpha=-1)

    monkeypatch.setitem(checks.ESTIMATORS, "sica", broken)
    assert main(["--output-dir", str(tmp_path), *TINY]) == 1
    folder = tmp_path / "results" / "calibration"
    runs = read_runs(folder).set_index(["method", "cell"])
    assert runs["status"].value_counts().to_dict() == {"ok": 5, "error": 5}
    assert runs.loc[("order_search", "gaussian"), "gaussian"] == 1
    assert runs.loc[("order_search", "coverage"), "covered_weights"] > 0
    assert "| sica | n/a | 0 of 0 | n/a | 1 |" in (folder / "summary.md").read_text()
    valid, gaussian = pd.read_csv(folder / "settled.csv").itertuples()
    assert valid.true_settled > 0.8 * valid.true_edges > gaussian.reversible_settled


def test_settled_edges_are_counted_by_hand():
    # The truth is 0 -> 1 -> 2 -> 3. Found: 0 -> 1 and 2 -> 1, both settled, 2 -> 3 and 0 -> 3.
    found, settled = np.zeros((2, 4, 4), dtype=bool)
    found[[1, 1, 3, 3], [0, 2, 2, 0]] = settled[1, [0, 2]] = True
    counts = settling.count(found, settled, Problem(np.zeros((2, 4)), np.eye(4, k=-1)), True)
    assert [counts[name] for name in settling.COUNTS] == [4, 2, 3, 2, 2, 1, 3, 1, 3, 2]
    cells = (settling.VALID, settling.GAUSSIAN, "Sachs", "Beijing")
    rows = [counts | {"cell": cell, "status": "ok"} for cell in cells]
    summary = settling.summarise(make_table(rows, settling.COLUMNS))
    assert "| All, pooled | 2 | 66.7% (4 of 6) | 50.0% (2 of 4) | 50.0% (2 of 4) | 0 |" in summary


def test_coverage_is_pooled_over_weights():
    shared = {"method": "sica", "cell": "coverage", "status": "ok", "seed": 0}
    rows = [shared | {"true_weights": n, "covered_weights": k} for n, k in ((90, 90), (10, 0))]
    summary = checks.summarise(make_table(rows, checks.COLUMNS))
    assert "| 90.0% | 90 of 100 | 83% to 94% | 0 |" in summary


def test_the_hidden_cause_reaches_as_many_true_residuals_as_stated():
    for cell, children in (("valid", 0), ("pair_confounder", 2), ("confounder", 4)):
        data = checks.draw(cell, 1000)
        correlation = pd.DataFrame(data.X - data.X @ data.adjacency_matrix.T).corr().to_numpy()
        assert (np.abs(correlation - np.eye(10)) > 0.2).any(axis=0).sum() == children
