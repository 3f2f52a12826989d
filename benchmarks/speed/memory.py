"""Resident memory of this process, in MB of a million bytes."""

import ctypes
import gc
import re
import sys
from contextlib import suppress
from pathlib import Path


def _linux_status(field: str) -> float | None:
    with suppress(OSError):
        if found := re.search(rf"{field}:\s+(\d+) kB", Path("/proc/self/status").read_text()):
            return int(found[1]) * 1024 / 1e6
    return None


def peak_mb() -> float | None:
    """The high-water mark, or None on a system that keeps none."""
    # On Linux getrusage would include the peak of the parent that started this process.
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return _linux_status("VmHWM")


def restart_peak() -> float | None:
    """Lower the high-water mark to the memory now in use and return that; None if not possible."""
    gc.collect()
    try:
        # Freed memory that the allocator still holds would hide as much of the fit's own.
        with suppress(AttributeError, TypeError):
            ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return None
    return _linux_status("VmRSS")
