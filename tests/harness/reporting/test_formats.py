import shutil
from pathlib import Path

import pytest

from sica_bench.errors import BenchError
from sica_bench.reporting.manifest import read_manifest
from sica_bench.reporting.summaries import summarise, write_summaries
from sica_bench.reporting.tables import RUN_COLUMNS, make_table, read_edges, read_runs, write_table
from sica_bench.running.store import Store
from sica_bench.sweep import read_job

VERSION_1 = Path(__file__).parents[1] / "fixtures/v1"
READERS = {
    "runs.csv": read_runs,
    "edges.csv": read_edges,
    "manifest.json": read_manifest,
    "rows.json": read_job,
    "ab/abc.json": lambda folder: Store(folder).load("abc"),
}


def test_version_1_files_open():
    assert read_runs(VERSION_1)["shd"].tolist() == [3]
    assert read_edges(VERSION_1)[["source", "target"]].to_numpy().tolist() == [[0, 1]]
    assert read_manifest(VERSION_1)["fits"]["computed"] == 1
    assert read_job(VERSION_1)[0].rows[0].columns["shd"] == 3
    assert Store(VERSION_1).load("abc").matrix.tolist() == [[0, 0], [0.5, 0]]


@pytest.mark.parametrize("name", READERS)
def test_a_newer_version_is_refused(name, tmp_path):
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    text = (tmp_path / name).read_text()
    (tmp_path / name).write_text(
        text.replace('_version": 1', '_version": 2').replace("\n1,", "\n2,")
    )
    with pytest.raises(BenchError, match=r"format version 2.*Upgrade"):
        READERS[name](tmp_path)


def test_summary_counts_failures_and_takes_medians():
    rows = [{"method": "a", "d": 5, "status": "ok", "shd": shd} for shd in (0, 1, 8)]
    rows += [{"method": name, "d": 5, "status": "timeout"} for name in "ab"]
    summary = summarise(make_table(rows, RUN_COLUMNS)).set_index("method")
    assert summary.loc["a", ["ok", "timeout", "shd"]].tolist() == [3, 1, 1]
    assert summary.loc["b", ["ok", "timeout"]].tolist() == [0, 1]


def test_text_stays_text(tmp_path):
    row = {"method": "=my_own|<b>", "cell": "1% & more", "status": "ok", "message": "@x"}
    runs = make_table([row], RUN_COLUMNS)
    write_table(runs, tmp_path / "runs.csv")
    write_summaries(runs, tmp_path)
    assert read_runs(tmp_path).loc[0, ["method", "message"]].tolist() == ["'=my_own|<b>", "'@x"]
    assert r"=my_own\|\<b" in (tmp_path / "summary.md").read_text()
    assert r"& 1\% \& more &" in (tmp_path / "summary.tex").read_text()
