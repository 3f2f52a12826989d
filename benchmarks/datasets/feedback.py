"""Simulated fMRI of networks with loops: Sanchez-Romero et al. (2019), doi:10.1162/netn_a_00061."""

import io

import pandas as pd

from sica.formats.graph_readers import read_graph

from .fetching import from_path, load_file
from .problem import Problem, check_choice, public_problem

NETWORKS = (
    *("Network1_amp", "Network2_amp", "Network3_amp", "Network4_amp", "Network5_amp"),
    *("Network5_cont", "Network5_cont_p3n7", "Network5_cont_p7n3", "Network6_amp"),
    *("Network6_cont", "Network7_amp", "Network7_cont", "Network8_amp_amp", "Network8_amp_cont"),
    *("Network8_cont_amp", "Network9_amp_amp", "Network9_amp_cont", "Network9_cont_amp"),
)
SUBJECTS = 10


def feedback(seed: int, network: str, first_subject: int, url: str) -> Problem:
    """Ten subjects, each centred, then stacked. `seed` sets the shuffle."""
    check_choice("network", network, NETWORKS)
    check_choice("first_subject", first_subject, (1, 1 + SUBJECTS))
    subjects = []
    for subject in range(first_subject, first_subject + SUBJECTS):
        name = f"sim-{subject:02}.{network}.continuous.txt"
        subjects.append(load_file(name, f"{url}/data/{network}/{name}", _centred))
    table, name = pd.concat(subjects), f"{network}.ground.truth.graph.txt"
    graph = load_file(name, f"{url}/ground.truth/{network}/{name}", from_path(read_graph))
    label = f"{network}, subjects {first_subject} to {first_subject + SUBJECTS - 1}"
    return public_problem(label, seed, table.to_numpy(), graph.matrix(list(table)))


def _centred(content: bytes) -> pd.DataFrame:
    table = pd.read_csv(io.BytesIO(content), sep="\t", dtype=float)
    return table - table.mean()
