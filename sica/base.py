"""What the estimators share: checks, invariance to column order and units, and results."""

import os
from abc import ABCMeta, abstractmethod
from functools import cache, partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data
from threadpoolctl import ThreadpoolController

from .core.arrays import Floats, Ints
from .core.atomic import write_atomically
from .formats.model import model_json, stored_graph, stored_numbers
from .graph import Graph
from .graph.order import order_with_loops
from .knowledge import Constraints, Knowledge
from .tables.frames import default_names
from .tables.validation import check_table, standardise

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.axes import Axes

    from .bootstrap import BootstrapResult
    from .diagnostics import Finding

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

    knowledge: Knowledge | None
    n_jobs: int | None
    random_state: int | np.random.RandomState | None
    verbose: bool

    @abstractmethod
    def _fit_standardised(
        self, series: Floats, names: list[str], constraints: Constraints
    ) -> Floats:
        """Return B for standardised columns, given as the rows of `series`, (d, N)."""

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
            table = check_table(X)
            values, names = table.values, table.names
            known = self.knowledge.resolve(names) if self.knowledge is not None else None
            constraints = known or Constraints.none(len(names))
            series, mean, scale = standardise(values)
            columns = _canonical_columns(series)
            series, constraints = series[columns], constraints.take(columns)
            weights = self._fit_standardised(series, [names[j] for j in columns], constraints)
        validate_data(self, X, skip_check_array=True)
        back = np.argsort(columns)
        self.adjacency_matrix_ = weights[np.ix_(back, back)] * scale[:, None] / scale
        order = order_with_loops((weights != 0) | constraints.precedes)
        self.causal_order_ = columns[order].tolist()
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

    @property
    def _graph(self) -> Graph:
        return Graph(
            names=tuple(self.column_names_),
            weights=self.adjacency_matrix_,
            scale=self.scale_,
            order=tuple(self.causal_order_),
        )

    # Some methods below import on use: a plain fit should not wait for pandas or matplotlib.

    def bootstrap(
        self,
        X: Any,
        n_sampling: int = 100,
        *,
        n_jobs: int | None = None,
        random_state: int | None = None,
    ) -> "BootstrapResult":
        """Refit on resampled rows, for each edge's frequency and an interval for its weight.

        `n_jobs` and `random_state` default to the model's own. `n_jobs` never changes the result.
        """
        from .bootstrap import bootstrap

        given = {"n_jobs": n_jobs, "random_state": random_state}
        model = clone(self).set_params(**{k: v for k, v in given.items() if v is not None})
        model.check_params()
        table = check_table(X)
        values, names = table.values, table.names
        if self.knowledge is not None:
            self.knowledge.resolve(names)  # a wrong name is one error, not n_sampling failures
        rng, fit = check_random_state(model.random_state), partial(_refit, model)
        return bootstrap(fit, values, names, n_sampling, rng, model.n_jobs, bool(self.verbose))

    def diagnose(self, X: Any) -> "list[Finding]":
        """The signs, if any, that `X` breaks the model's assumptions."""
        from .diagnostics import diagnose

        return diagnose(self._graph, X, by_name=hasattr(self, "feature_names_in_"))

    def edge_table(self) -> "pd.DataFrame":
        """The edges as source, target and weight, strongest first."""
        return self._graph.edge_table()

    def to_networkx(self) -> "nx.DiGraph":
        """The graph, with edges from cause to effect."""
        return self._graph.to_networkx()

    def total_effects(self) -> "pd.DataFrame":
        """The effect of each column on each other, summed over all paths."""
        return self._graph.total_effects()

    def plot_heatmap(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the adjacency matrix."""
        from .plot import plot_heatmap

        return plot_heatmap(self._graph, ax)

    def plot_graph(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the graph in causal layers."""
        from .plot import plot_graph

        return plot_graph(self._graph, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model as versioned JSON, which `sica.load_model` reads."""
        write_atomically(path, self._json())

    def _json(self) -> str:
        if not type(self).__module__.startswith("sica."):
            raise TypeError(f"Only sica's own estimators can be saved, not {type(self)}.")
        check_is_fitted(self)
        self.check_params()
        if isinstance(self.random_state, np.random.RandomState):
            raise ValueError(
                "A RandomState object cannot be saved. Set random_state to a whole number or None."
            )
        parameters = self.get_params(deep=False)
        if self.knowledge is not None:
            parameters["knowledge"] = self.knowledge.to_dict()
        fitted = {name: value for name, value in vars(self).items() if name.endswith("_")}
        return model_json(type(self).__name__, parameters, fitted)

    def _restore(self, fitted: dict[str, Any]) -> None:
        """Take the fitted values of a saved model, or raise if they cannot be a fit's."""
        graph = stored_graph(fitted)
        self.n_features_in_, self.causal_order_ = len(graph.names), list(graph.order)
        self.adjacency_matrix_, self.scale_ = graph.weights, graph.scale
        self.intercept_ = stored_numbers(fitted, "intercept_", len(graph.names))
        if "feature_names_in_" in fitted:
            self.feature_names_in_ = np.array(graph.names, dtype=object)


def _refit(model: BaseLiNGAM, X: Any, seed: int) -> Floats:
    quiet = clone(model).set_params(n_jobs=1, verbose=False, random_state=seed)
    return quiet.fit(X).adjacency_matrix_
