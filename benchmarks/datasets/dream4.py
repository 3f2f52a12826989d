"""The DREAM4 challenge's simulated series of gene expression (Marbach et al., 2010)."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .fetching import load_file, parse_csv
from .problem import Problem, check_choice, pairs_matrix, public_problem

_RUN_ROWS = 21


def dream4(seed: int, genes: int, network: int, url: str) -> Problem:
    """One network's runs of 21 rows each. `seed` sets the shuffle."""
    check_choice("genes", genes, (10, 100))
    check_choice("network", network, range(1, 6))

    def read(kind: str, **options: Any) -> pd.DataFrame:
        name = f"insilico_size{genes}_{network}_{kind}.tsv"
        source = f"{url}/insilico_size{genes}/{name}"
        return load_file(name, source, partial(parse_csv, sep="\t", **options))

    names = [f"G{number}" for number in range(1, genes + 1)]
    X = read("timeseries")[names].to_numpy(float)
    gold = read("goldstandard", header=None)
    truth = pairs_matrix(gold.loc[gold[2] == 1, [0, 1]].to_numpy().tolist(), names)
    runs = np.arange(len(X)) // _RUN_ROWS
    name = f"DREAM4, {genes} genes, {network}"
    return public_problem(name, seed, X, truth, any_lag=True, groups=runs)
