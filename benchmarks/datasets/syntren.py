"""Non-linear gene simulations from SynTReN, as made by Lachapelle et al. (2020), MIT."""

import io

import numpy as np

from .fetching import load_file
from .problem import Problem, check_choice, public_problem

ARCHIVE = "syntren_p20.zip"


def syntren(seed: int, network: int, url: str) -> Problem:
    """One of ten tables of 500 rows by 20 columns. `seed` sets the shuffle."""
    check_choice("network", network, range(1, 11))
    with load_file(ARCHIVE, f"{url}/{ARCHIVE}", lambda c: np.load(io.BytesIO(c))) as arrays:
        X, causes = (arrays[f"syntren/{kind}{network}"].astype(float) for kind in ("data", "DAG"))
    return public_problem(f"SynTReN {network}", seed, X, causes.T)
