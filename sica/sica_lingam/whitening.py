"""The paper's pre-whitening."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Singles
from .lanes import padded


@dataclass(frozen=True)
class Whitened:
    """Standardised data X with correlation matrix C = V D^2 V'.

    `series` is Z' = (X V / D)', (d, N). Whitened data is well conditioned, so float32 is enough.
    `colouring` is V D, (d, d), which turns a demixing matrix M into W = M V D.
    `correlation` only shapes Newton's steps, so it is float32 too unless it is ill conditioned.
    Its rows are padded.
    """

    series: Singles
    colouring: Floats
    correlation: Floats | Singles


def whiten(standardised: Floats) -> Whitened:
    """Whiten standardised columns, given as rows, (d, N)."""
    correlation = standardised @ standardised.T / standardised.shape[1]
    eigenvalues, vectors = np.linalg.eigh(correlation)
    spread = np.sqrt(eigenvalues)
    series = ((vectors / spread).T @ standardised).astype(np.float32)
    gram = padded(correlation, np.float32 if eigenvalues[-1] < 1e5 * eigenvalues[0] else np.float64)
    return Whitened(series, np.ascontiguousarray(vectors * spread), gram)
