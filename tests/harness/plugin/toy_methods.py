"""Methods as a user might bring them, well behaved or not."""

import os
import signal
import time
import warnings
from pathlib import Path

import numpy as np

WARM_UP_COLUMNS = 4


def first_causes_second(X, weight=1.0):
    """Rows are causes."""
    matrix = np.zeros((X.shape[1],) * 2)
    matrix[0, 1] = weight
    return matrix


class RandomGuess:
    def fit(self, X):
        print("chatter on standard output")
        warnings.warn("only a guess", stacklevel=1)
        self.graph_ = np.tril(np.random.random((X.shape[1],) * 2), -1)  # noqa: NPY002


def misbehave(X, how):
    if X.shape[1] != WARM_UP_COLUMNS:
        if how == "raise":
            raise RuntimeError("no luck")
        if how == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        if how == "hang":
            time.sleep(600)
    return np.full((X.shape[1],) * 2, np.nan) if how == "nan" else np.zeros((1, 2))


def gated(X):
    """Tables of six columns wait while the folder in TOY_GATE holds a file named `closed`."""
    gate = Path(os.environ.get("TOY_GATE", "no gate"))
    while X.shape[1] == 6 and (gate / "closed").exists():
        (gate / f"{os.getpid()}.pid").touch()
        time.sleep(0.05)
    return np.tril(np.corrcoef(X.T), -1).round(1)
