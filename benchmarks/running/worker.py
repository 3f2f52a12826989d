"""The process in which fits run. Requests and replies are pickles on its standard streams."""

import os
import pickle
import queue
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
import psutil

from sica.core.arrays import Floats, Mask

from ..methods.adapter import Fit, Method, run_method
from .code_version import code_version

# Sent before a Fit, so that the other side can time each stage by itself.
WARMING_UP, FITTING = "warm-up, which may include compiling", "fit"


@dataclass(frozen=True)
class Request:
    """All that one fit needs, so that a worker needs no file."""

    method: Method
    code_version: str
    X: Floats
    true_edges: Mask | None = None
    time_limit: float | None = None


def send(stream: IO[bytes], message: Any) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def kill_descendants(pid: int) -> None:
    """End the processes that a method started."""
    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()


def serve() -> None:
    """Answer requests until the parent closes the pipe or dies."""
    incoming, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What a method prints or reads must stay out of the conversation.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    warm: list[Method] = []
    while True:
        request = requests.get()
        try:
            if code_version(request.method) != request.code_version:
                raise RuntimeError(
                    "The worker's code or library versions are not those the run started with. "
                    "Install the same versions everywhere, and run again."
                )
            if request.method not in warm:
                send(replies, WARMING_UP)
                _warm_up(request)
                warm.append(request.method)
            send(replies, FITTING)
            fit = run_method(request.method, request.X, request.true_edges)
        except Exception as error:
            fit = Fit("error", " ".join(f"{type(error).__name__}: {error}".split()))
        sys.stdout.flush()
        send(replies, fit)


def _listen(incoming: IO[bytes], requests: queue.SimpleQueue[Request]) -> None:
    """Reading goes on during a fit, so that the parent's death ends this process at once."""
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            requests.put(pickle.load(incoming))
    kill_descendants(os.getpid())
    os._exit(0)


def _warm_up(request: Request) -> None:
    """Pay for lazy imports and compilation on a small chain, outside the timed fit."""
    X = np.random.default_rng(0).laplace(size=(200, 4)).cumsum(axis=1)
    edges = None if request.true_edges is None else np.eye(4, k=-1, dtype=bool)
    # A method's settings may suit only the real table.
    with suppress(Exception):
        run_method(request.method, X, edges)
