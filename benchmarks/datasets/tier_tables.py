"""Everyday tables from cmu-phil's CC0 collection, with the tiers that it judges them to have."""

import numpy as np

from sica.knowledge import Knowledge
from sica.tables.reading import read_table

from .fetching import from_path, load_file
from .problem import Problem, check_choice, public_problem

DATA_FILES = {
    "airfoil-self-noise": "airfoil-self-noise.continuous.txt",
    "auto-mpg": "auto-mpg.data.mixed.max.3.categories.txt",
    "pima-diabetes": "pima-diabetes.mixed.maximum.2.txt",
    "student-performance": "student-performance.data.mixed.maximum.3.txt",
    "wine-quality": "winequality-red.continuous.txt",
    "yacht-hydrodynamics": "yacht.hydrodynamics.continuous.txt",
}


def tier_table(seed: int, table: str, url: str) -> Problem:
    """The columns that `sica fit` would take. `seed` sets the shuffle."""
    check_choice("table", table, DATA_FILES)
    name = DATA_FILES[table]
    data = load_file(name, f"{url}/{table}/data/{name}", from_path(read_table))
    name = f"{'wine.quality' if table == 'wine-quality' else table}.knowledge.txt"
    known = load_file(name, f"{url}/{table}/ground.truth/{name}", from_path(Knowledge.from_file))
    tier_of = {column: number for number, tier in enumerate(known.tiers) for column in tier}
    tiers = np.array([tier_of.get(column, np.nan) for column in data.names])
    return public_problem(
        table, seed, data.values, None, assumed=True, tiers=tiers, names=tuple(data.names)
    )
