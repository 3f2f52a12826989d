import numpy as np
import pandas as pd

from sica_bench import calibration
from sica_bench.reporting.tables import make_table, read_runs

TINY = ["--scale=0.001", "--resamples=3", "--first-seed=1000", "--jobs=1"]


def test_a_run_writes_every_row_and_keeps_failed_ones(tmp_path, monkeypatch):
    def broken():
        return calibration.SICALiNGAM(alpha=-1)

    monkeypatch.setitem(calibration.ESTIMATORS, "sica", broken)
    assert calibration.main(["--output-dir", str(tmp_path), *TINY]) == 1
    folder = tmp_path / "results" / "calibration"
    runs = read_runs(folder).set_index(["method", "cell"])
    assert runs["status"].value_counts().to_dict() == {"ok": 5, "error": 5}
    assert runs.loc[("order_search", "gaussian"), "gaussian"] == 1
    assert runs.loc[("order_search", "coverage"), "covered_weights"] > 0
    assert "| sica | n/a | 0 of 0 | n/a | 1 |" in (folder / "summary.md").read_text()


def test_coverage_is_pooled_over_weights():
    shared = {"method": "sica", "cell": "coverage", "status": "ok", "seed": 0}
    rows = [shared | {"true_weights": n, "covered_weights": k} for n, k in ((90, 90), (10, 0))]
    summary = calibration.summarise(make_table(rows, calibration.COLUMNS))
    assert "| 90.0% | 90 of 100 | 83% to 94% | 0 |" in summary


def test_the_hidden_cause_reaches_as_many_true_residuals_as_stated():
    for cell, children in (("valid", 0), ("pair_confounder", 2), ("confounder", 4)):
        data = calibration.draw(cell, 1000)
        correlation = pd.DataFrame(data.X - data.X @ data.adjacency_matrix.T).corr().to_numpy()
        assert (np.abs(correlation - np.eye(10)) > 0.2).any(axis=0).sum() == children
