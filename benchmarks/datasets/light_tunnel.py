"""A real light tunnel: Gamella, Peters and Bühlmann (2025), CC BY 4.0; its graph, MIT."""

import io
from functools import cache

import pandas as pd

from .fetching import load_file
from .problem import Problem, check_choice, public_problem

DATA_FILE, GRAPH_FILE = "uniform_reference.csv", "adjacency_lt_standard.csv"
PIECES, PIECE_ROWS = 10, 1000


def light_tunnel(seed: int, piece: int | None, url: str, graph_url: str) -> Problem:
    """The 20 columns of the graph that vary: every row, or one piece. `seed` sets the shuffle."""
    check_choice("piece", piece, [None, *range(PIECES)])
    table = load_file(DATA_FILE, f"{url}/{DATA_FILE}", _parse)
    graph = load_file(GRAPH_FILE, f"{graph_url}/{GRAPH_FILE}", _parse)
    graph = graph.set_index(graph.columns[0])
    names = [name for name in graph if table[name].nunique() > 1]
    X, truth = table[names].to_numpy(float), graph.loc[names, names].to_numpy(float).T
    if piece is None:
        return public_problem("light tunnel", seed, X, truth)
    rows = slice(piece * PIECE_ROWS, (piece + 1) * PIECE_ROWS)
    return public_problem(f"light tunnel, piece {piece}", seed, X[rows], truth)


@cache
def _parse(content: bytes) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO(content))
