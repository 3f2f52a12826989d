"""The estimator for DAGs with hidden common causes."""

from dataclasses import replace
from itertools import permutations
from typing import TYPE_CHECKING, Any

from ..core.arrays import Floats
from ..graph import Graph
from ..order_search import OrderSearchLiNGAM
from ..search.beyond import without_caution
from ..search.pipeline import Found
from .search import find_causes, refitted

if TYPE_CHECKING:
    import pandas as pd


class LatentLiNGAM(OrderSearchLiNGAM):
    """The order search, continued to hidden causes that each drive two or more columns.

    A hidden cause has no parents and a density of its own. A column has at most one, and yes/no
    columns and ratings have none. There is nothing to tune, and the parameters are those of
    `sica.OrderSearchLiNGAM`.

    Attributes
    ----------
    adjacency_matrix_ : array (d, d)
        Acyclic; entry [j, k] is the effect of column k on column j, in the data's units, apart
        from what a hidden cause makes them share.
    hidden_causes_ : list of tuples of str
        For each hidden cause, the names of the columns that it drives.
    causal_order_, cautious_, intercept_, scale_, n_features_in_, feature_names_in_
        As in `sica.OrderSearchLiNGAM`.
    """

    def _extend(self, found: Found, names: list[str]) -> Floats:
        model = without_caution(found, find_causes)
        if model is None:
            chosen = find_causes(found.judged or found.problem, found.weights)
            model = refitted(found.problem, chosen)
        elif model.groups:
            self.cautious_ = False
        self.hidden_causes_ = [tuple(names[j] for j in group.members) for group in model.groups]
        return model.weights if model.groups else found.weights

    def _keep(self, matrices: Floats) -> None:
        super()._keep(matrices)
        names = self.column_names_
        self.hidden_causes_ = [tuple(names[j] for j in group) for group in self._graph.hidden]

    @property
    def _graph(self) -> Graph:
        graph = super()._graph
        groups = (tuple(sorted(map(graph.names.index, group))) for group in self.hidden_causes_)
        return replace(graph, hidden=tuple(sorted(groups)))

    def assess(self, X: Any) -> "pd.DataFrame":
        """As for a DAG, and an edge between columns that share a hidden cause stays open.

        The cause and the noise of the edge's source can often change places and fit as well.
        """
        inside = [pair for group in self.hidden_causes_ for pair in permutations(group, 2)]
        return self._left_open(super().assess(X), inside, "hidden cause")

    def _restore(self, fitted: dict[str, Any]) -> None:
        super()._restore(fitted)
        if "hidden_causes_" not in fitted:
            raise KeyError("hidden_causes_")
