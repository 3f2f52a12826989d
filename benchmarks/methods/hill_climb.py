"""Hill climbing over Bayesian networks of categories (Koller and Friedman, 2009), from pgmpy."""

import networkx as nx
import pandas as pd
from pgmpy.causal_discovery import HillClimbSearch

from sica.core.arrays import Floats


def hill_climb(X: Floats, score: str = "bic-d") -> Floats:
    """A CPDAG with causes in the rows. Each distinct value of a column is a level."""
    if pd.isna(X).any():
        raise ValueError("Hill climbing takes no missing values.")
    levels = pd.DataFrame(X).astype("category")
    search = HillClimbSearch(scoring_method=score, show_progress=False).fit(levels)
    return nx.to_numpy_array(search.causal_graph_, nodelist=list(levels), weight=None)
