"""What a model remembers of the rows that it was fitted to, and the random draws of a row."""

import hashlib
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..tables.sample import Sample
from ..tables.table import Table
from ..tables.values import thinned

_MOSTLY = 0.9  # the share of distinct rows below which rows count as repeated


@dataclass(frozen=True, eq=False)
class Training:
    """Each column's `low`, `high` and `mean`, and its `rank` in an order that names cannot change.

    The `digest` recognises the rows. They are `repeated` if many have the same values.
    """

    low: Floats
    high: Floats
    mean: Floats
    rank: tuple[int, ...]
    digest: str = ""
    repeated: bool = True

    @classmethod
    def of(cls, sample: Sample) -> "Training":
        values = sample.table.values
        rank = np.full(values.shape[1], len(sample.columns))
        rank[sample.columns] = np.arange(len(sample.columns))
        some = np.nan_to_num(thinned(sample.series))
        distinct = len(np.unique(np.sqrt(np.arange(2, len(some) + 2)) @ np.abs(some)))
        return cls(
            np.fmin.reduce(values),
            np.fmax.reduce(values),
            sample.mean,
            tuple(rank.tolist()),
            digest_of(sample.table),
            distinct < _MOSTLY * some.shape[1],
        )

    @classmethod
    def unknown(cls, d: int) -> "Training":
        return cls(np.zeros(d), np.ones(d), np.zeros(d), tuple(range(d)))

    def keys(self, table: Table, identities: Floats) -> Floats:
        """A number for each row, (N,), from which its draws are made.

        It is made from the row's values, whatever their units and order. Rows with the same values
        must not all get one answer, so their `identities`, from 0 to 1, tell them apart.
        """
        distances = np.abs(table.values - self.mean) / (self.high - self.low + 1e-300)
        keys = np.nan_to_num(distances) @ np.sqrt(np.array(self.rank) + 2)
        needs_identity = np.ones(len(keys), bool)
        if not self.repeated and table.steps is None:
            needs_identity[np.unique(keys, return_index=True)[1]] = False
        return keys + identities * needs_identity

    def draws(self, keys: Floats, column: int, width: int, seed: int) -> Floats:
        """Uniform draws, (width, N): the fractional parts of large multiples of the rows' keys."""
        multiples = np.random.default_rng([seed, self.rank[column]]).uniform(1e4, 2e4, (width, 1))
        return (multiples * (keys + 1) % 1).clip(1e-12, 1 - 1e-12)


def digest_of(table: Table) -> str:
    """A hash of the table's shape, and of evenly spaced rows with their times and subjects."""
    digest = hashlib.sha256(repr(table.values.shape).encode())
    for part in table.values.T, table.steps, table.groups:
        if part is not None:
            cells = thinned(np.atleast_2d(part))[:200]
            digest.update((np.where(np.isnan(cells), np.inf, cells) + 0.0).tobytes())
    return digest.hexdigest()[:16]
