"""The estimator for DAGs with hidden common causes."""

from dataclasses import replace
from itertools import permutations
from typing import Any

from ..core.arrays import Floats
from ..graph import Graph
from ..linear_extension import LinearExtension
from ..search.beyond import Dag, without_caution
from .search import find_causes, refitted


class LatentLiNGAM(LinearExtension):
    """The order search, continued to hidden causes that each drive two or more columns.

    Effects are straight lines. A hidden cause has no parents and a density of its own. A column has
    at most one, and yes/no columns and ratings have none. It takes no unordered categories or
    environments.

    Parameters
    ----------
    curves, edge_penalty, outliers, knowledge, prior_knowledge, n_jobs, random_state, verbose
        As in `sica.OrderSearchLiNGAM`, but `curves` cannot be True.
    families : "auto" or "none"
        Either way counts, piles and shares are taken as measured.

    Attributes
    ----------
    adjacency_matrix_ : array (d, d)
        Acyclic; entry [j, k] is the effect of column k on column j, in the data's units, apart
        from what a hidden cause makes them share.
    hidden_causes_ : list of tuples of str
        For each hidden cause, the names of the columns that it drives.
    causal_order_, cautious_, intercept_, scale_, n_features_in_, feature_names_in_
        As in `sica.OrderSearchLiNGAM`.

    Examples
    --------
    >>> import sica
    >>> X = sica.simulate(6, n_hidden=1, random_state=0).X
    >>> sica.LatentLiNGAM().fit(X).hidden_causes_
    [('x1', 'x2', 'x5')]
    """

    def _extend(self, dag: Dag, names: list[str]) -> tuple[Floats, bool]:
        model = sound = without_caution(dag, find_causes)
        if model is None:
            model = refitted(dag.problem, find_causes(dag.transformed or dag.problem, dag.weights))
        self.hidden_causes_ = [tuple(names[j] for j in group.members) for group in model.groups]
        return (model.weights, sound is not None) if model.groups else (dag.weights, False)

    def _keep(self, matrices: Floats) -> None:
        super()._keep(matrices)
        names = self.column_names_
        self.hidden_causes_ = [tuple(names[j] for j in group) for group in self._graph.hidden]

    @property
    def _graph(self) -> Graph:
        graph = super()._graph
        groups = (tuple(sorted(map(graph.names.index, group))) for group in self.hidden_causes_)
        return replace(graph, hidden=tuple(sorted(groups)))

    def _doubts(self) -> dict[tuple[str, str], str]:
        """A hidden cause and the noise of an edge's source can often change places."""
        inside = [pair for group in self.hidden_causes_ for pair in permutations(group, 2)]
        return dict.fromkeys(inside, "hidden cause")

    def _restore(self, fitted: dict[str, Any]) -> None:
        super()._restore(fitted)
        if "hidden_causes_" not in fitted:
            raise KeyError("hidden_causes_")
