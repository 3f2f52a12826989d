import json
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from sica_bench.reporting.manifest import read_manifest
from sica_bench.reporting.tables import read_runs


def test_a_joblib_sweep_merges_into_one_table(spawn_bench):
    sweep = spawn_bench(
        *("--multirun", "hydra.launcher.n_jobs=2", "seeds=2", "methods=[toy,empty]"),
        *("dataset.d=5,6", "+method_settings.toy.weight=1,2"),
    )
    assert sweep.wait() == 0, sweep.stderr.read()
    folder = Path("outputs/sweep/results/custom")
    runs = read_runs(folder)
    toy = runs[runs["method"] == "toy"]
    assert sorted(zip(toy["d"], toy["method.weight"], toy["seed"], strict=True)) == [
        (d, weight, seed) for d in (5, 6) for weight in (1, 2) for seed in (0, 1)
    ]
    assert (runs["method"] == "empty").sum() == 4
    assert len(pd.read_csv(folder / "summary.csv")) == 6
    assert len(read_manifest(folder)["configs"]) == 4
    assert Path("outputs/sweep/figures/custom.png").exists()


def test_a_reused_sweep_folder_adds_no_earlier_rows(bench):
    common = ("hydra/launcher=basic", "hydra.sweep.dir=jobs", "method=empty", "seeds=1")
    bench("--multirun", *common, "dataset.d=5,6,7")
    bench("--multirun", *common, "dataset.d=8,9")
    assert read_runs("outputs/sweep/results/custom")["d"].tolist() == [8, 9]


def test_an_unexpected_error_in_the_check_ends_the_sweep_as_itself(bench, monkeypatch, tmp_path):
    monkeypatch.setattr("sica_bench.sweep.plan_all", lambda experiments: 1 / 0)
    with pytest.raises(SystemExit, match="ZeroDivisionError"):
        bench("--multirun", "method=empty", "dataset.d=5,6")
    assert not list(tmp_path.iterdir())


def test_a_killed_sweep_leaves_no_worker(spawn_bench, gate):
    sweep = spawn_bench("--multirun", "hydra.launcher.n_jobs=2", "experiment=small", "seeds=1,2")
    worker = gate.held()
    job = worker.parent()
    assert job.pid != sweep.pid
    others = job.parent().children(recursive=True)
    sweep.kill()
    gate.see_end(worker, job, *others)


def test_submitit_in_local_mode(spawn_bench, metrics, small_reference):
    pytest.importorskip("submitit")
    sweep = spawn_bench(
        *("--multirun", "hydra/launcher=submitit_local", "experiment=small", "output_dir=."),
        *("seeds=1", "first_seed=0,1", "backend.n_jobs=1"),
    )
    assert sweep.wait() == 0, sweep.stderr.read()
    merged = metrics(".").sort_values(["d", "seed"], kind="stable", ignore_index=True)
    pd.testing.assert_frame_equal(merged, small_reference)


def test_dask_survives_the_loss_of_a_worker(
    spawn, spawn_bench, metrics, small_reference, gate, wait_until, tmp_path
):
    pytest.importorskip("distributed")
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    contact = tmp_path / "scheduler.json"
    quiet = {"stderr": subprocess.DEVNULL}
    scheduler = ("-m", "dask", "scheduler", "--port", "0", "--scheduler-file", str(contact))
    spawn(*scheduler, *loopback, **quiet)
    wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    workers = {}
    for name in ("first", "second"):
        (tmp_path / name).mkdir()
        arguments = ("-m", "dask", "worker", address, "--nthreads", "1", "--no-nanny", *loopback)
        process = spawn(*arguments, cwd=tmp_path / name, **quiet)
        workers[process.pid] = process

    remote = ("backend=dask", f"backend.address={address}", "backend.connect_timeout=200")
    run = spawn_bench("experiment=small", "output_dir=.", *remote)
    fitting = gate.held()
    workers[fitting.ppid()].kill()
    gate.see_end(fitting)
    gate.open()
    assert run.wait() == 0, run.stderr.read()
    pd.testing.assert_frame_equal(metrics("."), small_reference)
    assert not [*(tmp_path / "first").iterdir(), *(tmp_path / "second").iterdir()]


def test_a_job_whose_fits_failed_is_not_called_done(bench, capsys):
    jobs = ("method=bad", "method.how=raise", "seeds=1,2", "dataset.d=5")
    bench("--multirun", "hydra/launcher=basic", *jobs, "backend.n_jobs=1")
    printed = capsys.readouterr().out
    assert "Job 1 failed in 2 of 2 fits" in printed and "done" not in printed
