"""A sample's design, under all that the user knows: of edges, of lags and of targets."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..knowledge import Constraints, Knowledge
from ..tables.sample import Sample
from ..tables.series import rows_before
from ..tables.validation import constant_columns
from .design import Design

_FEWEST_ROWS = 8  # that have all their lags


def design_for(
    sample: Sample,
    within_a_row: Constraints,
    lags: tuple[int, ...],
    knowledge: Knowledge | None,
    targets: Mapping[str, tuple[str, ...]] | None,
) -> Design:
    table, knowledge, constraints = sample.table, knowledge or Knowledge(), within_a_row
    if len(lags) > 1:
        _check_rows(sample, max(lags))
        grid = np.ix_(np.arange(len(lags) - 1), sample.columns, sample.columns)
        allowed, required = knowledge.resolve_lags(table.names, lags[1:])
        constraints = replace(
            constraints,
            allowed=np.hstack([constraints.allowed, *allowed[grid]]),
            required=np.hstack([constraints.required, *required[grid]]),
        )
    changed = None
    if knowledge.targets or targets:
        labels = () if table.environments is None else table.environments.names
        changed = knowledge.resolve_targets(table.names, labels)
        changed |= Knowledge(targets=targets or {}).resolve_targets(table.names, labels)
        changed = changed[:, sample.columns]
    return Design.of(sample, constraints, lags, changed)


def _check_rows(sample: Sample, lag: int) -> None:
    usable = sample.series[:, rows_before(sample.series) >= lag]
    if usable.shape[1] < _FEWEST_ROWS or constant_columns(usable.T).any():
        raise ValueError(
            f"Too few rows for lags={lag}: n_samples={usable.shape[1]} have that many before "
            f"them in their series. At least {_FEWEST_ROWS} are needed, in which every column "
            "varies. Use fewer lags or longer series."
        )
