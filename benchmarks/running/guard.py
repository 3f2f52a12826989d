"""A small process that ends a worker once its own standard input closes.

A thread in the worker could not do that while a method holds the GIL.
"""

import sys
from contextlib import suppress

import psutil


def kill_descendants(process: psutil.Process) -> None:
    """End the processes that a method started."""
    with suppress(psutil.Error):
        for child in process.children(recursive=True):
            with suppress(psutil.Error):
                child.kill()


def guard(pid: int) -> None:
    with suppress(psutil.Error):
        worker = psutil.Process(pid)  # which will not be taken for a later process of that number
        sys.stdin.read()
        kill_descendants(worker)
        worker.kill()
