"""Time one case in fresh child processes, and score what it estimated."""

import atexit
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from sica import Simulation, score, simulate

from ..running.isolation import ONE_THREAD
from .cases import Case

TIME_LIMIT = 3600


def data_for(d: int, n_samples: int) -> Simulation:
    """The paper's ER setting. The seed leaves out N, so that growth in N keeps one graph."""
    return simulate(d, n_samples, random_state=d)


def measure(case: Case, time_limit: float = TIME_LIMIT) -> dict[str, Any]:
    """The case's row of the table. A failure is a row too."""
    row = asdict(case) | {"case": case.name, "threads": case.threads}
    del row["name"]
    data = data_for(case.d, case.n_samples)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "case.json").write_text(json.dumps(asdict(case)))
        np.save(folder / "X.npy", data.X)
        np.save(folder / "warm_up.npy", data_for(6, 200).X)
        try:
            result = _run_children(case, folder, time_limit)
        except subprocess.TimeoutExpired:
            return row | {"status": "timeout", "message": f"Not done after {time_limit:g} s."}
        except subprocess.CalledProcessError as error:
            if error.returncode < 0:
                return row | {"status": "died", "message": f"Ended by signal {-error.returncode}."}
            return row | {"status": "error", "message": error.stderr.strip().rpartition("\n")[2]}
        if case.kind != "floor":
            try:
                row |= asdict(score(np.load(folder / "estimate.npy"), data.adjacency_matrix))
            except ValueError as error:
                return row | {"status": "error", "message": str(error)}
    times = result.pop("times")
    spread = {"seconds": median(times), "seconds_min": min(times), "seconds_max": max(times)}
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


def _run_children(case: Case, folder: Path, time_limit: float) -> dict[str, Any]:
    def child(**settings: str) -> float:
        command = [sys.executable, "-m", f"{__package__}.worker", str(folder)]
        env = os.environ | ONE_THREAD | _bytecode_settings() | settings
        start = time.perf_counter()
        subprocess.run(
            command, env=env, check=True, capture_output=True, errors="replace", timeout=time_limit
        )
        return time.perf_counter() - start

    whole = {}
    if case.kind == "first_use":
        caches = [tempfile.mkdtemp(dir=folder) for _ in range(case.repeats)]
        whole["times"] = [child(NUMBA_CACHE_DIR=empty) for empty in caches]
    else:
        child()
    if case.kind == "process":
        # The run above was the first use, which may have had to compile.
        whole["times"] = [child() for _ in range(case.repeats)]
    return json.loads((folder / "result.json").read_text()) | whole
