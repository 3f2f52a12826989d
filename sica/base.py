"""What the estimators share: checks, invariance to column order and units, and results."""

import os
from abc import ABCMeta, abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache, partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted
from threadpoolctl import ThreadpoolController

from .core.arrays import Floats
from .core.atomic import write_atomically
from .formats.model import model_json, stored_attributes
from .graph import Graph
from .graph.order import order_with_loops
from .knowledge import Constraints, Knowledge
from .lingam_api import LingamModel, check_prior_knowledge, fit_with_paths, with_prior_knowledge
from .tables.frames import Table, as_table, default_names
from .tables.sample import Sample
from .tables.validation import check_rank, check_table
from .tables.wild import without_wild_cells

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.axes import Axes

    from .bootstrap import BootstrapResult, Draw
    from .diagnostics import Finding

_thread_pools = cache(ThreadpoolController)


def _one_thread() -> AbstractContextManager[Any]:
    """One BLAS thread makes a result independent of the machine's thread count."""
    return _thread_pools().limit(limits=1, user_api="blas")


class BaseLiNGAM(LingamModel, BaseEstimator, metaclass=ABCMeta):
    """Base of the estimators; a subclass supplies `_fit_standardised`."""

    knowledge: Knowledge | None
    n_jobs: int | None
    random_state: int | np.random.RandomState | None
    verbose: bool

    _takes_gaps: ClassVar[bool] = False
    _takes_wide: ClassVar[bool] = False
    _takes_levels: ClassVar[bool] = False  # has a likelihood for columns with few values
    _finds_loops: ClassVar[bool] = False
    # Until a fit or `assess` sets them, and for the pickles of releases that had neither.
    notes_: Sequence[str] = ()
    open_edges_: Sequence[tuple[str, str]] = ()

    @abstractmethod
    def _fit_standardised(
        self, series: Floats, names: list[str], constraints: Constraints
    ) -> Floats:
        """Return B, with any lagged weights beside it, for the standardised `series`, (d, N)."""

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
        if self.prior_knowledge is not None:
            check_prior_knowledge(self.prior_knowledge)
        try:
            check_random_state(self.random_state)
        except ValueError:
            raise ValueError(
                "random_state must be None, a RandomState or a whole number from 0 to 2**32 - 1, "
                f"not {self.random_state!r}."
            ) from None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self._takes_gaps
        return tags

    def _read(self, X: Any) -> Table:
        """The table as it is fitted."""
        table = as_table(X)
        table = without_wild_cells(table) if self._takes_gaps else table
        return check_table(table, self._takes_gaps, self._takes_wide)

    def _read_again(self, X: Any) -> Table:
        """The fitted columns of `X`: by name, if both have names."""
        names = self.column_names_
        table = as_table(X, names if hasattr(self, "feature_names_in_") else None)
        if len(table.names) != len(names):
            raise ValueError(
                f"The data have {len(table.names)} columns and the model {len(names)}. "
                "Pass the table that the model was fitted to."
            )
        return replace(table, names=names)

    def _constraints(self, names: list[str]) -> Constraints:
        known = self.knowledge.resolve(names) if self.knowledge else Constraints.none(len(names))
        return with_prior_knowledge(known, self.prior_knowledge, names)

    def _stack(self, series: Floats) -> Floats:
        """The columns that the fitted weights apply to: `series`, (d, N), and any lagged copies."""
        return series

    def fit(self, X: Any, y: None = None) -> Self:
        """Estimate the graph of `X`: an array, a frame or a `read_table` result, N rows by d."""
        self.check_params()
        with _one_thread():
            return self._fit_table(self._read(X))

    def _fit_table(self, table: Table) -> Self:
        sample = Sample.of(table)
        constraints = self._constraints(table.names).take(sample.columns)
        fit = partial(self._fit_standardised, sample.series, sample.names)
        weights = fit_with_paths(fit, constraints)
        for stale in "feature_names_in_", "open_edges_":
            self.__dict__.pop(stale, None)
        if table.named:
            self.feature_names_in_ = np.array(table.names, dtype=object)
        order = order_with_loops((weights[:, : len(weights)] != 0) | constraints.precedes)
        self.causal_order_: list[int] = sample.columns[order].tolist()
        self.n_features_in_, self.scale_, self.notes_ = len(order), sample.scale, list(table.notes)
        matrices = sample.in_table_terms(weights)
        self.intercept_ = sample.mean - matrices.sum(axis=0) @ sample.mean
        self._keep(matrices)
        return self

    def _keep(self, matrices: Floats) -> None:
        self.adjacency_matrix_ = matrices[0]

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "adjacency_matrix_")

    @property
    def column_names_(self) -> list[str]:
        """The fitted columns' names, or x0, x1, ... if they had none."""
        check_is_fitted(self)
        return list(getattr(self, "feature_names_in_", default_names(self.n_features_in_)))

    @property
    def _graph(self) -> Graph:
        index = {name: j for j, name in enumerate(self.column_names_)}
        return Graph(
            names=tuple(self.column_names_),
            weights=self.adjacency_matrix_,
            scale=self.scale_,
            order=tuple(self.causal_order_),
            unsettled=frozenset((index[a], index[b]) for a, b in self.open_edges_),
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
        from .bootstrap import draw_rows

        model = self._resampler(n_jobs, random_state)
        return model._bootstrap(model._read(X), draw_rows, n_sampling)

    def _resampler(self, n_jobs: int | None, random_state: int | None) -> Self:
        given = {"n_jobs": n_jobs, "random_state": random_state}
        model = clone(self).set_params(**{k: v for k, v in given.items() if v is not None})
        model.check_params()
        return model

    def _bootstrap(self, table: Table, draw: "Draw", n_sampling: int) -> "BootstrapResult":
        from .bootstrap import bootstrap

        self._constraints(table.names)  # a wrong name is one error, not n_sampling failures
        rng, fit = check_random_state(self.random_state), partial(_refit, self)
        return bootstrap(fit, draw, table, n_sampling, rng, self.n_jobs, bool(self.verbose))

    def diagnose(self, X: Any) -> "list[Finding]":
        """The signs, if any, that `X` breaks the model's assumptions."""
        from .diagnostics import diagnose

        table = self._read(self._read_again(X))
        cautious = getattr(self, "cautious_", False)
        return diagnose(self._graph, self._stack(table.values.T), self._takes_levels, cautious)

    def assess(self, X: Any) -> "pd.DataFrame":
        """The edge table, with whether `X` has `settled` each direction, and the evidence.

        The edges that stay open become `open_edges_`, which `plot_graph` then draws as such.
        """
        from .search.assessment import assess

        with _one_thread():
            sample = Sample.of(self._read(self._read_again(X)))
            constraints = self._constraints(self.column_names_).take(sample.columns)
            series, rng = self._stack(sample.series), check_random_state(self.random_state)
            table = assess(self._graph, series, sample.columns, constraints, self.n_jobs, rng)
        return self._left_open(table)

    def _left_open(
        self, table: "pd.DataFrame", doubted: Sequence[tuple[str, ...]] = (), basis: str = ""
    ) -> "pd.DataFrame":
        """Keep the open edges of `assess`'s table, with the `doubted` ones opened on `basis`."""
        pairs = zip(table["source"], table["target"], table["basis"], strict=True)
        rows = [(source, target) in doubted and old != "knowledge" for source, target, old in pairs]
        table.loc[np.array(rows, bool), ["settled", "basis"]] = False, basis
        ends = table.loc[~table["settled"], ["source", "target"]]
        self.open_edges_ = list(ends.itertuples(index=False, name=None))
        return table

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
        self.__dict__.update(stored_attributes(fitted, loops=self._finds_loops))


def _refit(model: BaseLiNGAM, table: Table, seed: int) -> Floats:
    quiet = clone(model).set_params(n_jobs=1, verbose=False, random_state=seed)
    with _one_thread():
        check_rank(table.values, table.names, quiet._takes_wide)
        return quiet._fit_table(table)._graph.stacked
