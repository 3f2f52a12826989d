"""XGES (Nazaret and Blei, 2024), from its authors' package."""

from xges import XGES

from sica.core.arrays import Floats


def xges_search(X: Floats, alpha: float = 2.0) -> Floats:
    """A CPDAG with causes in the rows. `alpha` multiplies BIC's penalty."""
    standardised = (X - X.mean(axis=0)) / X.std(axis=0)
    return XGES(alpha).fit(standardised, verbose=0).to_adjacency_matrix()
