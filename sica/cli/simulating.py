"""`sica simulate`: a sample file and its true graph."""

import re
from pathlib import Path

import numpy as np

from ..core.names import counted
from ..formats.graph_writers import edges_csv, rows_csv
from ..report.folder import check_folder, replace_files
from ..simulation import simulate
from ..tables.files.limits import MOST_VARIABLES, check_shape
from .terminal import say, working

# How each file starts when this command wrote it.
_OURS = {
    "data.csv": rb"x0,x1(,x\d+)*\n",
    "truth.csv": rb"source,target,weight\n(x\d+,x\d+,|$)",
}


def run_simulate(
    out: Path, variables: int, rows: int, edges: int | None, graph: str, noise: str, seed: int
) -> None:
    if variables > MOST_VARIABLES:
        raise ValueError(f"--variables must be at most {MOST_VARIABLES:,}, not {variables:,}.")
    check_shape(rows, variables)
    check_folder(out, _OURS)
    for name, start in _OURS.items():
        if (out / name).exists():
            with (out / name).open("rb") as stream:
                if not re.match(start, stream.read(20_000)):
                    raise ValueError(
                        f"{out / name} exists and is not from `sica simulate`. "
                        "Choose another --out."
                    )
    kinds = [kind.strip() for kind in noise.split(",")]
    with working("Simulating"):
        sample = simulate(
            variables, rows, graph=graph, n_edges=edges, noise=kinds, random_state=seed
        )
        names = [f"x{j}" for j in range(variables)]
        weights = sample.adjacency_matrix
        truth = [(names[k], names[j], float(weights[j, k])) for k, j in np.argwhere(weights.T)]
        lines = (",".join(map(repr, row.tolist())) + "\n" for row in sample.X)
        data = rows_csv([names]) + "".join(lines)
        replace_files(out, {"data.csv": data, "truth.csv": edges_csv(truth)})
    say(
        f"Wrote {out / 'data.csv'} ({counted(variables, 'column')}, {counted(rows, 'row')}) "
        f"and {out / 'truth.csv'} ({counted(len(truth), 'edge')})."
    )
