"""Running independent pieces of a fit side by side."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from joblib import effective_n_jobs


def run_all(tasks: Sequence[Callable[[], Any]], n_jobs: int | None) -> list[Any]:
    """Call each task, on `n_jobs` threads, and return the results in the tasks' order."""
    workers = 1 if n_jobs in (None, 1) else min(effective_n_jobs(n_jobs), len(tasks))
    if workers <= 1:
        return [task() for task in tasks]
    # joblib's thread backend polls for results, which is slow beside tasks this short.
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(lambda task: task(), tasks))
