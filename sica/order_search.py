"""An estimator beyond the paper: a search over causal orders with adaptive noise densities."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from .base import BaseLiNGAM
from .core.arrays import Floats
from .core.progress import progress_bar
from .knowledge import Constraints, Knowledge
from .search.gaps import search_with_gaps
from .search.pipeline import Found
from .search.quick.descent import Plan


class OrderSearchLiNGAM(BaseLiNGAM):
    """The DAG of best penalised likelihood that a local search over causal orders finds.

    Each node's noise density is chosen from a family with heavy tails, bounded support, skew and
    two modes, and its weights are fitted by maximum likelihood. Yes/no columns and ratings have an
    ordered-logit likelihood, and cells may be missing. There is nothing to tune.

    Parameters
    ----------
    knowledge : sica.Knowledge or None
        Forbidden edges, required edges and time tiers.
    prior_knowledge : array (d, d) or None
        lingam's matrix of paths: 1, 0, or -1 for unknown.
    n_jobs : int
        Cores to use; -1 for all. It never changes the result.
    random_state : int, RandomState or None
        Seeds the starting orders, the filling of gaps and the spreading of tied values.
    verbose : bool
        Show a progress bar.

    Attributes
    ----------
    adjacency_matrix_ : array (d, d)
        Acyclic; entry [j, k] is the effect of column k on column j, in the data's units.
    causal_order_ : list of int
        Column indices, causes before their effects.
    cautious_ : bool
        Whether the data fit the model so roughly that only strong edges were kept.
    notes_ : list of str
        How the table was read: columns coded, cells missing, wild cells set aside.
    intercept_, scale_ : arrays (d,)
        Each equation's constant, and each column's standard deviation.
    n_features_in_, feature_names_in_
        As in scikit-learn.
    """

    _takes_gaps = _takes_wide = _takes_levels = True

    def __init__(
        self,
        *,
        knowledge: Knowledge | None = None,
        prior_knowledge: Any = None,
        n_jobs: int | None = 1,
        random_state: int | np.random.RandomState | None = 0,
        verbose: bool = False,
    ) -> None:
        self.knowledge = knowledge
        self.prior_knowledge = prior_knowledge
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _plan(self) -> Plan:
        return Plan(n_jobs=self.n_jobs)

    def _fit_standardised(
        self, series: Floats, names: list[str], constraints: Constraints
    ) -> Floats:
        rng = check_random_state(self.random_state)
        with progress_bar(None, "Searching causal orders", self.verbose) as advance:
            plan = replace(self._plan(), advance=advance)
            found, scale = search_with_gaps(series, constraints, plan, rng)
            self.cautious_ = found.cautious
            return (self._extend(found, names) * scale[:, None] / scale)[: len(names)]

    def _extend(self, found: Found, names: list[str]) -> Floats:
        """The final B. An estimator of a wider model goes on from the best DAG here."""
        return found.weights

    def _restore(self, fitted: dict[str, Any]) -> None:
        super()._restore(fitted)
        if not isinstance(fitted["cautious_"], bool):
            raise ValueError("cautious_ is not true or false")
        self.cautious_ = fitted["cautious_"]
