"""Two costs of CPython itself that a short command can do without."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_FRAME_WORDS = 2**17


@contextmanager
def lasting_objects() -> Iterator[None]:
    """Spare the garbage collector what imports make: it would go through that again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def call_with_room(work: Callable[[], None]) -> None:
    """Call `work` below a frame so large that all deeper frames fit in the rest of its chunk.

    CPython keeps frames in chunks of 16 kB, and gives one back to the system as soon as it is
    empty. numba's deep recursion crosses their borders so often that this slows compiling by an
    eighth. A chunk's size is a power of two, so one just over a power leaves as much again free.
    """

    def call() -> None:
        work()

    call.__code__ = call.__code__.replace(co_stacksize=_FRAME_WORDS)
    call()
