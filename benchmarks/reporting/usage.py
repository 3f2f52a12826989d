"""The time and memory that a command takes."""

import threading
import time
from contextlib import suppress

import psutil

_SAMPLE_SECONDS = 0.5


class Usage:
    """Watches this process and all its descendants, from its creation until the program ends."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._peak = 0
        threading.Thread(target=self._watch, daemon=True).start()

    def so_far(self) -> dict[str, float]:
        """Wall time, and the largest sampled sum of resident memory."""
        self._sample()
        return {
            "wall_seconds": round(time.monotonic() - self._start, 1),
            "peak_memory_mb": round(self._peak / 1e6),
        }

    def _watch(self) -> None:
        while True:
            self._sample()
            time.sleep(_SAMPLE_SECONDS)

    def _sample(self) -> None:
        total, root = 0, psutil.Process()
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.Error):
                total += process.memory_info().rss
        self._peak = max(self._peak, total)
