"""A cost of CPython itself that a short command can do without."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def lasting_objects() -> Iterator[None]:
    """Spare the garbage collector what imports make: it would go through that again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
