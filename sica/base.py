"""What both estimators share: checks, invariance to column order and units, and results."""

import os
from abc import ABCMeta, abstractmethod
from functools import cache
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data
from threadpoolctl import ThreadpoolController

from .arrays import Floats, Ints
from .constraints import Constraints
from .dag import causal_order
from .validation import check_table, default_names, standardise

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.axes import Axes

    from .bootstrap import BootstrapResult
    from .diagnostics import Finding
    from .knowledge import Knowledge

_thread_pools = cache(ThreadpoolController)


def _canonical_columns(series: Floats) -> Ints:
    """An order of standardised columns, (d, N), that their given order and units cannot change.

    The key is the mean absolute value. A faint tilt over the rows separates columns that hold
    the same values, such as ranks.
    """
    tilt = 1 + 1e-6 * np.sin(np.arange(series.shape[1]))
    return np.argsort([np.abs(column) @ tilt for column in series], kind="stable")


class BaseLiNGAM(BaseEstimator, metaclass=ABCMeta):
    """Base of the estimators; a subclass supplies `_fit_standardised`."""

    knowledge: "Knowledge | None"
    n_jobs: int | None
    random_state: int | np.random.RandomState | None
    verbose: bool

    @abstractmethod
    def _fit_standardised(
        self, series: Floats, names: list[str], constraints: Constraints
    ) -> Floats:
        """Return an acyclic B for standardised columns, given as the rows of `series`, (d, N)."""

    def check_params(self) -> None:
        """Raise a ValueError if a setting is impossible, without fitting."""
        if self.n_jobs is not None and (not isinstance(self.n_jobs, Integral) or self.n_jobs == 0):
            raise ValueError(
                f"n_jobs must be a number of threads, or -1 for all cores, not {self.n_jobs!r}."
            )
        if self.knowledge is not None and not hasattr(self.knowledge, "resolve"):
            raise ValueError(
                f"knowledge must be a sica.Knowledge or None, not {type(self.knowledge).__name__}."
            )
        try:
            check_random_state(self.random_state)
        except ValueError:
            raise ValueError(
                "random_state must be None, a RandomState or a whole number from 0 to 2**32 - 1, "
                f"not {self.random_state!r}."
            ) from None

    def fit(self, X: Any, y: None = None) -> Self:
        """Estimate the graph of `X`, an array or DataFrame of N rows by d numeric columns."""
        self.check_params()
        # One BLAS thread makes the result independent of the machine's thread count.
        with _thread_pools().limit(limits=1, user_api="blas"):
            values, names = check_table(X)
            known = self.knowledge.resolve(names) if self.knowledge is not None else None
            constraints = known or Constraints.none(len(names))
            series, mean, scale = standardise(values)
            columns = _canonical_columns(series)
            series, constraints = series[columns], constraints.take(columns)
            weights = self._fit_standardised(series, [names[j] for j in columns], constraints)
        validate_data(self, X, skip_check_array=True)
        back = np.argsort(columns)
        self.adjacency_matrix_ = weights[np.ix_(back, back)] * scale[:, None] / scale
        self.causal_order_ = columns[causal_order((weights != 0) | constraints.precedes)].tolist()
        self.intercept_ = mean - self.adjacency_matrix_ @ mean
        self.scale_ = scale
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "adjacency_matrix_")

    @property
    def column_names_(self) -> list[str]:
        """The fitted columns' names, or x0, x1, ... if they had none."""
        check_is_fitted(self)
        return list(getattr(self, "feature_names_in_", default_names(self.n_features_in_)))

    # The methods below import on use: a plain fit should not wait for pandas or matplotlib.

    def bootstrap(
        self,
        X: Any,
        n_sampling: int = 100,
        *,
        n_jobs: int | None = None,
        random_state: int | None = None,
    ) -> "BootstrapResult":
        """Refit on resampled rows, for each edge's frequency and an interval for its weight."""
        from .bootstrap import bootstrap

        return bootstrap(self, X, n_sampling, n_jobs=n_jobs, random_state=random_state)

    def diagnose(self, X: Any) -> "list[Finding]":
        """The signs, if any, that `X` breaks the model's assumptions."""
        from .diagnostics import diagnose

        return diagnose(self, X)

    def edge_table(self) -> "pd.DataFrame":
        """The edges as source, target and weight, strongest first."""
        from .views import edge_table

        return edge_table(self)

    def to_networkx(self) -> "nx.DiGraph":
        """The graph, with edges from cause to effect."""
        from .views import to_networkx

        return to_networkx(self)

    def total_effects(self) -> "pd.DataFrame":
        """The effect of each column on each other, summed over all paths."""
        from .views import total_effects

        return total_effects(self)

    def plot_heatmap(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the adjacency matrix."""
        from .plot import plot_heatmap

        return plot_heatmap(self, ax)

    def plot_graph(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the graph in causal layers."""
        from .plot import plot_graph

        return plot_graph(self, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model as versioned JSON, which `sica.load_model` reads."""
        from .persistence import save_model

        save_model(self, path)
