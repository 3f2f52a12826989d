"""Running each fit in a worker process, which may be stopped or die without harm to the rest.

Workers live on from fit to fit. joblib's process pool cannot end a single task, and one death
fails every task in it, so here each of the caller's threads drives a process of its own.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

import psutil

from ..methods.adapter import Fit
from .guard import kill_descendants
from .worker import Request, send, timed_out

ONE_THREAD = dict.fromkeys(
    (
        *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
        *("VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS", "RAYON_NUM_THREADS"),
    ),
    "1",
)
_SECONDS_TO_END = 5

_lock = threading.Lock()
_workers: list["_Worker"] = []


def _start(module: str, call: str, **options: Any) -> subprocess.Popen[bytes]:
    script = f"import sys; sys.path[:] = sys.argv[1:]; from {__package__} import {module}; "
    command = [sys.executable, "-W", "ignore::SyntaxWarning", "-c", f"{script}{module}.{call}"]
    # In a session of its own, so that Ctrl-C is not taken for a method's death.
    return subprocess.Popen(
        [*command, *sys.path], stdin=subprocess.PIPE, start_new_session=True, **options
    )


class _Worker:
    def __init__(self) -> None:
        self.busy = False
        self.expired = False
        environment = os.environ | ONE_THREAD
        self.process = _start("worker", "serve()", stdout=subprocess.PIPE, env=environment)
        self.guard = _start("guard", f"guard({self.process.pid})")

    def fit(self, request: Request) -> Fit:
        assert self.process.stdin and self.process.stdout
        try:
            send(self.process.stdin, request)
            reply = pickle.load(self.process.stdout)
            while not isinstance(reply, Fit):
                timer = threading.Timer(request.time_limit or threading.TIMEOUT_MAX, self._expire)
                timer.daemon = True
                timer.start()
                try:
                    reply = pickle.load(self.process.stdout)
                finally:
                    timer.cancel()
                    timer.join()
            return reply
        except (EOFError, OSError, pickle.UnpicklingError):
            # A process closes its pipes just before it ends, and its own status is what to report.
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(_SECONDS_TO_END)
            self.kill()
            if self.expired and request.time_limit:
                return timed_out(request.time_limit, reply)
            code = self.process.returncode
            cause = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"status {code}"
            return Fit("died", f"The worker ended with {cause}.")

    def _expire(self) -> None:
        self.expired = True
        self.kill()

    def kill(self) -> None:
        if self.process.poll() is None:
            with suppress(psutil.Error):
                kill_descendants(psutil.Process(self.process.pid))
            self.process.kill()
        self.process.wait()
        self.guard.kill()
        self.guard.wait()

    def close(self) -> None:
        self.kill()
        for pipe in (self.process.stdin, self.process.stdout, self.guard.stdin):
            with suppress(OSError):
                if pipe:
                    pipe.close()


def fit_in_worker(request: Request) -> Fit:
    """Run `request` in an idle worker, starting one if need be. Safe to call from many threads."""
    with _lock:
        for dead in [w for w in _workers if not w.busy and w.process.poll() is not None]:
            _workers.remove(dead)
            dead.close()
        if all(worker.busy for worker in _workers):
            _workers.append(_Worker())
        worker = next(worker for worker in _workers if not worker.busy)
        worker.busy = True
    try:
        return worker.fit(request)
    except BaseException:
        # Its reply is still to come, and would be taken for the next request's.
        worker.kill()
        raise
    finally:
        worker.busy = False


@atexit.register
def stop_workers() -> None:
    """End every worker of this process, busy or not."""
    with _lock:
        for worker in _workers:
            worker.kill()
