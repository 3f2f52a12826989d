"""Rows in time: borders between series, trends, and lagged copies. An empty row is a border."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander

from ..core.arrays import Floats, Ints
from ..core.names import listing
from .frames import Table
from .validation import standardise
from .values import has_few_values

# Degrees of the polynomial trends tried; at -1 even the series' own means stay.
_DEGREES = (-1, 0, 1, 2, 3, 5, 8)


def with_groups(table: Table, groups: Any) -> Table:
    """The table with `groups`, one label a row, as numbers."""
    if groups is None:
        return table
    labels = np.asarray(groups)
    if labels.shape != table.values.shape[:1]:
        raise ValueError(
            f"groups must hold one label for each of the {len(table.values)} rows, and has the "
            f"shape {labels.shape}."
        )
    return replace(table, groups=np.unique(labels.astype(str), return_inverse=True)[1])


def stack_lags(series: Floats, lags: int) -> Floats:
    """`series`, (d, N), above its copies from 1 to `lags` rows earlier, where no border is near."""
    d, n = series.shape
    if n <= lags:
        return np.empty((d * (lags + 1), 0))
    stack = np.array([series[:, lags - lag : n - lag] for lag in range(lags + 1)])
    whole = ~np.isnan(stack).all(axis=1).any(axis=0)
    return np.ascontiguousarray(stack.reshape(d * (lags + 1), -1)[:, whole])


def _less_trend(series: Floats, degree: int) -> Floats:
    """Each row of `series`, (d, N), less its least-squares polynomial in time."""
    basis = legvander(np.linspace(-1, 1, series.shape[1]), max(degree, 0))[:, : degree + 1]
    products = np.einsum("jn,na,nb->jab", ~np.isnan(series), basis, basis, optimize=True)
    sums = np.nan_to_num(series) @ basis
    weights = np.linalg.solve(products + 1e-9 * np.eye(degree + 1), sums[..., None])[..., 0]
    return series - weights @ basis.T


def _forecast_loss(series: Floats) -> Floats:
    """The nats, (d,), of predicting each row of `series` from its own last two values."""
    losses = np.zeros(len(series))
    for j, column in enumerate(series):
        rows = stack_lags(column[None], 2)
        if rows.shape[1] > 10:
            gram = rows @ rows.T + 1e-12 * np.eye(3)
            losses[j] = -rows.shape[1] / 2 * np.log(np.linalg.inv(gram)[0, 0])
    return losses


def _without_trends(pieces: list[Floats]) -> tuple[list[Floats], Ints]:
    """The `pieces`, each (d, N), less the trend that any column needs; also those columns.

    A trend is a hidden cause of all columns that share it. It must earn its place beside a column's
    own past, which already explains a random walk, and it is then taken from every column alike.
    """
    n = sum(piece.shape[1] for piece in pieces)
    degrees = [each for each in _DEGREES if 10 * (each + 1) * len(pieces) <= n]
    costs = []
    for degree in degrees:
        loss = _forecast_loss(_joined([_less_trend(piece, degree) for piece in pieces]))
        costs.append(loss + np.log(n) * max((degree + 1) * len(pieces) - 1, 0))
    # A single series is centred already, so degree 0 ties with none.
    needs = np.array(degrees)[np.argmin(np.round(costs, 6), axis=0)]
    return [_less_trend(piece, needs.max()) for piece in pieces], np.flatnonzero(needs >= 0)


def _joined(pieces: list[Floats]) -> Floats:
    border = np.full((len(pieces[0]), 1), np.nan)
    return np.hstack([part for piece in pieces for part in (border, piece)][1:])


def as_series(table: Table) -> Table:
    """The table without trends, and with an empty row between its groups."""
    values = table.values
    groups = np.zeros(len(values), int) if table.groups is None else table.groups
    if np.mean(groups[1:] != groups[:-1]) > 0.5:  # a panel, listed time by time
        first = np.unique(groups, return_index=True)[1]
        rows = np.argsort(first[np.searchsorted(groups[first], groups)], kind="stable")
        values, groups = values[rows], groups[rows]
    borders = np.flatnonzero(np.diff(groups)) + 1
    result, notes = _joined(np.hsplit(values.T, borders)), list(table.notes)
    measured = [
        j for j, column in enumerate(values.T) if not has_few_values(column[~np.isnan(column)])
    ]
    if measured:
        series, mean, scale = standardise(values[:, measured])
        pieces, trending = _without_trends(np.hsplit(series, borders))
        if trending.size:
            result[measured] = _joined(pieces) * scale[:, None] + mean[:, None]
            what = "level or trend" if borders.size else "trend"
            names = listing(table.names[measured[j]] for j in trending)
            notes.append(f"Took each series' {what} out of all columns, as it shows in {names}.")
    return replace(table, values=result.T, notes=notes, groups=None)
