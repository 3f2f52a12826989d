"""Time one case in fresh child processes, and score what it estimated."""

import atexit
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, replace
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from statistics import fmean, median
from typing import Any

import numpy as np
import yaml

from sica import Simulation, simulate
from sica.core.arrays import Floats

from .. import measures
from ..datasets.fetching import load_file
from ..datasets.finance import NETWORKS, finance
from ..datasets.problem import Problem
from ..datasets.simulated import MIXTURES
from ..errors import DataUnavailable
from ..measures.answers import read_answer
from ..methods.adapter import Fit
from ..running.isolation import ONE_THREAD
from .cases import DRY_BEAN, ENVIRONMENT_ROWS, FINANCE, Case, simulated_twin

TIME_LIMIT = 3600
ACCURACY = ("distance", "shd", "fdr", "tpr", "f1", "skeleton_f1")
_DRY_BEAN_FILE = "drybean.data.mixed.maximum.7.txt"


def _url(dataset: str) -> str:
    text = files("sica_bench.conf").joinpath(f"dataset/{dataset}.yaml").read_text()
    return yaml.safe_load(text)["url"]


def data_for(case: Case, index: int = 0) -> Simulation:
    """The paper's ER setting. The seed leaves out N, so that growth in N keeps one graph."""
    if case.data == FINANCE:
        problem = finance(0, NETWORKS[index], _url(FINANCE))
        return Simulation(problem.X, np.array(problem.truth))
    if case.data == "survey":
        return _as_survey(data_for(replace(case, data="standardised"), index))
    n_environments = max(case.n_samples // ENVIRONMENT_ROWS, 2)
    extras: dict[str, dict[str, Any]] = {
        "dag": {},
        "lags": {"n_lags": 2},
        "loops": {"n_loops": 3},
        "hidden": {"n_hidden": max(case.d // 10, 1)},
        "standardised": {"standardise": True},
        "curved": {"standardise": True, "curved": 0.5, "noise": MIXTURES["quarter_gaussian"]},
        "environments": {"standardise": True, "n_environments": n_environments, "n_targets": 2},
    }
    extra = extras[case.data]
    n_edges = case.d * case.edges_per_node * (1 + extra.get("n_lags", 0))
    seed = case.d + 10_000 * index
    return simulate(case.d, case.n_samples, n_edges=n_edges, random_state=seed, **extra)


def _as_survey(sample: Simulation) -> Simulation:
    """Each standardised column as a rating from 1 to 5, with a twentieth of its cells missing."""
    ratings = 1.0 + np.digitize(sample.X, (-1.3, -0.5, 0.4, 1.2))
    ratings[np.random.default_rng(0).random(ratings.shape) < 0.05] = np.nan
    return Simulation(ratings, sample.adjacency_matrix)


def measure(case: Case, time_limit: float = TIME_LIMIT) -> dict[str, Any]:
    """The case's row of the table. A failure is a row too."""
    row = asdict(case) | {"case": case.name, "threads": case.threads}
    del row["name"]
    timer = _time_command if case.kind == "command" else _time_fits
    with tempfile.TemporaryDirectory() as scratch:
        try:
            result = timer(case, Path(scratch), time_limit)
        except DataUnavailable:
            return row | {"status": "skipped", "message": f"The {case.data} table is not at hand."}
        except subprocess.TimeoutExpired:
            return row | {"status": "timeout", "message": f"Not done after {time_limit:g} s."}
        except subprocess.CalledProcessError as error:
            if error.returncode < 0:
                return row | {"status": "died", "message": f"Ended by signal {-error.returncode}."}
            return row | {"status": "error", "message": error.stderr.strip().rpartition("\n")[2]}
    times = result.pop("times")
    # Whatever disturbs a product can only slow it, so a floor is the least of its times.
    seconds = min(times) if case.kind == "floor" else median(times)
    spread = {"seconds": seconds, "seconds_min": min(times), "seconds_max": max(times)}
    return row | result | spread | {"status": "ok"}


@cache
def _bytecode_settings() -> dict[str, str]:
    """Where bytecode is switched off, keep it in a scratch folder for the length of the run.

    Otherwise each child would parse every library again, which no pip installation does, and
    which costs the lingam package far more than it costs us.
    """
    if not sys.dont_write_bytecode:
        return {}
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}


def _child(arguments: list[object], time_limit: float, **settings: str) -> float:
    """The seconds that ``python -m`` takes with these arguments."""
    command = [sys.executable, "-m", *map(str, arguments)]
    env = os.environ | ONE_THREAD | _bytecode_settings() | settings
    start = time.perf_counter()
    subprocess.run(
        command, env=env, check=True, capture_output=True, errors="replace", timeout=time_limit
    )
    return time.perf_counter() - start


def _time_fits(case: Case, folder: Path, time_limit: float) -> dict[str, Any]:
    samples = [data_for(case, index) for index in range(case.data_sets)]
    (folder / "case.json").write_text(json.dumps(asdict(case)))
    warm_up = data_for(replace(simulated_twin(case), d=8, n_samples=400, edges_per_node=1))
    for name, sample in [*enumerate(samples), ("warm_up", warm_up)]:
        labels: dict[str, Any] = (
            {} if sample.environments is None else {"environments": sample.environments}
        )
        np.savez(folder / f"{name}.npz", X=sample.X, **labels)
    child = partial(_child, [f"{__package__}.worker", folder], time_limit)
    whole: dict[str, Any] = {}
    if case.kind == "first_use":
        caches = [tempfile.mkdtemp(dir=folder) for _ in range(case.repeats)]
        whole["times"] = [child(NUMBA_CACHE_DIR=empty) for empty in caches]
    else:
        child()
    if case.kind == "process":
        # The run above was the first use, which may have had to compile.
        whole["times"] = [child() for _ in range(case.repeats)]
    if case.kind != "floor":
        whole |= _accuracy(case, np.load(folder / "estimates.npy"), samples)
    return json.loads((folder / "result.json").read_text()) | whole


def _accuracy(case: Case, estimates: Floats, samples: list[Simulation]) -> dict[str, float]:
    form, scores = "cpdag" if case.method.startswith(("flop", "gnies")) else "weights", []
    for estimate, sample in zip(estimates, samples, strict=True):
        problem = Problem(sample.X, sample.adjacency_matrix, any_lag=case.data == FINANCE)
        matrix, *lagged = np.array(estimate, ndmin=3)
        answer = read_answer(Fit("ok", matrix=matrix, lagged=tuple(lagged)), form, problem)
        scores.append(measures.measure(answer, problem))
    return {name: fmean(s[name] for s in scores) for name in ACCURACY if name in scores[0]}


def _time_command(case: Case, folder: Path, time_limit: float) -> dict[str, Any]:
    table = folder / "table.csv"
    if case.data == DRY_BEAN:
        url = f"{_url('tier_tables')}/{DRY_BEAN}/data/{_DRY_BEAN_FILE}"
        table.write_bytes(load_file(_DRY_BEAN_FILE, url, bytes))
    else:
        header = ",".join(f"x{j}" for j in range(case.d))
        np.savetxt(table, data_for(case).X, "%.9g", ",", header=header, comments="")
    commands = (
        ["sica.cli", "fit", table, "--out", folder / str(n)] for n in range(case.repeats + 1)
    )
    # The first run may have to compile what only this table needs.
    return {"times": [_child(command, time_limit) for command in commands][1:]}
