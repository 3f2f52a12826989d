"""The Tübingen pairs of a cause and its effect: Mooij et al. (2016). Sealed."""

import io
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sica.core.arrays import Floats

from .fetching import load_file

URL = (
    "https://raw.githubusercontent.com/AlexImmer/loci/"
    "35933b2b38470c817f114c1d31308f41f39e4a99/data/Tuebingen"
)
# Published scores leave these out, as one of their columns has two values.
_LEFT_OUT = (47, 70, 107)


@dataclass(frozen=True)
class Pair:
    """`cause` and `effect` are places in its file. Pairs from one source share a `weight` of 1."""

    number: int
    cause: int
    effect: int
    weight: float

    def load(self, url: str = URL) -> Floats:
        """The cause's column, then the effect's."""
        name = f"pair{self.number:04d}.txt"
        table = load_file(name, f"{url}/{name}", _numbers)
        return table[:, [self.cause, self.effect]]


def listed_pairs(url: str = URL) -> list[Pair]:
    """Those whose cause and effect are one column each."""
    listed = load_file("pairmeta.txt", f"{url}/pairmeta.txt", _numbers)
    return [
        Pair(int(number), int(cause) - 1, int(effect) - 1, weight)
        for number, cause, last_cause, effect, last_effect, weight in listed.tolist()
        if cause == last_cause and effect == last_effect and number not in _LEFT_OUT
    ]


def _numbers(content: bytes) -> Floats:
    return pd.read_csv(io.BytesIO(content), sep=r"\s+", header=None).to_numpy(np.float64)
