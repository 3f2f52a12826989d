"""The order search for time series: the past stands beside the present, and only that is scored."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.utils import check_random_state

from .core.arrays import Floats
from .core.checks import check_count
from .graph import Graph
from .knowledge import Constraints, Knowledge
from .order_search import OrderSearchLiNGAM
from .search.gaps import search_with_gaps
from .tables.frames import Table, as_table
from .tables.series import as_series, stack_lags, with_groups
from .tables.validation import constant_columns

if TYPE_CHECKING:
    import pandas as pd

    from .bootstrap import BootstrapResult
    from .diagnostics import Finding

_FEWEST_ROWS = 8
_OFFERS, _ALWAYS_OFFERED = (2, 4, 8, 16, 32), 8


class LaggedLiNGAM(OrderSearchLiNGAM):
    """Effects within a row and from earlier rows, for rows that are evenly spaced in time.

    No lag crosses a row without values, or a change of label in `groups`.

    Parameters
    ----------
    lags : "auto" or int
        How many rows back an effect may reach. "auto" takes the furthest that an edge needs.
    knowledge, prior_knowledge, n_jobs, random_state, verbose
        As in `OrderSearchLiNGAM`. Knowledge concerns the effects within a row.

    Attributes
    ----------
    adjacency_matrices_ : array (lags + 1, d, d)
        Entry [l, j, k] is the effect of column k, l rows earlier, on column j.
    lags_ : int
        The lags used, at least 1.

    The others are those of `OrderSearchLiNGAM`; `adjacency_matrix_` is lag 0.
    """

    def __init__(
        self,
        lags: int | str = "auto",
        *,
        knowledge: Knowledge | None = None,
        prior_knowledge: Any = None,
        n_jobs: int | None = 1,
        random_state: int | np.random.RandomState | None = 0,
        verbose: bool = False,
    ) -> None:
        super().__init__(
            knowledge=knowledge,
            prior_knowledge=prior_knowledge,
            n_jobs=n_jobs,
            random_state=random_state,
            verbose=verbose,
        )
        self.lags = lags

    def check_params(self) -> None:
        super().check_params()
        if not (isinstance(self.lags, str) and self.lags == "auto"):
            check_count("lags, unless 'auto',", self.lags, 1)

    def _read(self, X: Any) -> Table:
        return as_series(super()._read(X))

    def _stack(self, series: Floats) -> Floats:
        return stack_lags(series, self.lags_)

    def _choose_lags(self, series: Floats, constraints: Constraints) -> int:
        """Offer more and more lags, until the furthest half of them go unused."""
        plan = replace(self._plan(), polish=False, refit=False, restarts=False, caution=False)
        rng, used = check_random_state(self.random_state), 1
        # Every lag costs a row at the start of each series: give up a third of the rows at most.
        rows = stack_lags(series, 1).shape[1] * 2 / 3
        for offered in _OFFERS:
            if not _is_enough(stack := stack_lags(series, offered), rows):
                break
            sources = search_with_gaps(stack, constraints, plan, rng)[0].weights.nonzero()[1]
            used = max(1, int(sources.max(initial=0)) // len(series))
            if offered >= max(2 * used, _ALWAYS_OFFERED):
                break
        return used

    def _fit_standardised(
        self, series: Floats, names: list[str], constraints: Constraints
    ) -> Floats:
        lags = self._choose_lags(series, constraints) if self.lags == "auto" else int(self.lags)
        stack = stack_lags(series, lags)
        if not _is_enough(stack, 0):
            raise ValueError(
                f"Too few rows for lags={lags}: n_samples={stack.shape[1]} have that many before "
                f"them in their series. At least {_FEWEST_ROWS} are needed, in which every column "
                "varies. Use fewer lags or longer series."
            )
        return super()._fit_standardised(stack, names, constraints)

    def _keep(self, matrices: Floats) -> None:
        super()._keep(matrices)
        self.adjacency_matrices_, self.lags_ = matrices, len(matrices) - 1

    @property
    def _graph(self) -> Graph:
        return replace(super()._graph, lagged=self.adjacency_matrices_[1:])

    def fit(self, X: Any, y: None = None, *, groups: Any = None) -> Self:
        """Estimate the graph of `X`. `groups` labels each row with its subject or run."""
        return super().fit(with_groups(as_table(X), groups))

    def diagnose(self, X: Any, *, groups: Any = None) -> "list[Finding]":
        """The signs, if any, that `X` breaks the model's assumptions."""
        return super().diagnose(with_groups(self._read_again(X), groups))

    def assess(self, X: Any, *, groups: Any = None) -> "pd.DataFrame":
        """The edge table, with whether each direction is `settled`; time settles a lagged one."""
        return super().assess(with_groups(self._read_again(X), groups))

    def bootstrap(
        self,
        X: Any,
        n_sampling: int = 100,
        *,
        n_jobs: int | None = None,
        random_state: int | None = None,
        groups: Any = None,
    ) -> "BootstrapResult":
        """Refit on resampled blocks of rows, all with the lags that the whole of `X` gets."""
        from .bootstrap import draw_blocks

        model = self._resampler(n_jobs, random_state)
        table = model._read(with_groups(as_table(X), groups))
        lags = model._fit_table(table).lags_ if self.lags == "auto" else int(self.lags)
        # A block loses its first rows to the lags, and must outlast what they leave unexplained.
        length = max(10 * lags, round(len(table.values) ** 0.5))
        draw = partial(draw_blocks, min(length, len(table.values)))
        return model.set_params(lags=lags)._bootstrap(table, draw, n_sampling)

    def total_effects(self, lag: int = 0) -> "pd.DataFrame":
        """The effect of each column on each other `lag` rows later, summed over all paths."""
        check_count("lag", lag, 0)
        return self._graph.total_effects(lag)

    def _restore(self, fitted: dict[str, Any]) -> None:
        super()._restore(fitted)
        check_count("lags_", fitted["lags_"], 1)


def _is_enough(stack: Floats, rows: float) -> bool:
    return stack.shape[1] >= max(rows, _FEWEST_ROWS) and not constant_columns(stack.T).any()
