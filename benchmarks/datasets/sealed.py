"""Two families that are not used to tune the code. Only `experiment=sealed` fits them."""

from functools import partial

import networkx as nx
import pandas as pd

from .dream4 import dream4 as dream4  # no longer sealed, but users' configs name this path
from .fetching import load_file, parse_csv
from .light_tunnel import tunnel_graph
from .problem import Problem, check_choice, numbered, pairs_matrix, public_problem

LAB_FILES, LAB_ROWS = ("d_lin_train.csv", "d_lin_test.csv"), 500
MOST_MISSING = 0.05


def remote_lab(seed: int, url: str, graph_url: str) -> Problem:
    """A second light tunnel in 11 environments, measured by Linus Kühne, Apache-2.0."""
    parts = [
        rows.drop(columns=["E", "led_3_ir", "pol_2"]).rename(columns={"Y": "pol_1"})[:LAB_ROWS]
        for name in LAB_FILES
        for _, rows in load_file(name, f"{url}/{name}", parse_csv).groupby("E")
    ]
    table = pd.concat(parts)
    truth = tunnel_graph(graph_url).loc[list(table), list(table)].to_numpy(float).T
    X, labels = table.to_numpy(float), numbered(parts)
    return public_problem("remote lab", seed, X, truth, sealed=True, environments=labels)


def petshop(seed: int, traffic: str, url: str) -> Problem:
    """Mean latencies of micro-services: Hardt et al. (2024), CC BY 4.0."""
    check_choice("traffic", traffic, ("low", "high"))
    folder = f"{traffic}_traffic"
    calls = load_file(
        f"{folder}/graph.csv", f"{url}/{folder}/graph.csv", partial(parse_csv, index_col=0)
    )
    parse = partial(parse_csv, header=[0, 1, 2], index_col=0)
    metrics = load_file(f"{folder}/metrics.csv", f"{url}/{folder}/noissue/metrics.csv", parse)
    table = metrics.xs(("latency", "Average"), axis=1, level=(1, 2)).sort_index()
    table = table[[name for name in calls if name in table]]
    table = table.loc[:, (table.nunique() > 1) & (table.isna().mean() < MOST_MISSING)]
    table = table.loc[:, ~table.T.duplicated()].interpolate(limit_direction="both")
    # The row calls the column, so latency runs from column to row.
    graph = nx.from_pandas_adjacency(calls.T, create_using=nx.DiGraph)
    for name in [name for name in graph if name not in table]:
        graph.add_edges_from([(a, b) for a in graph.pred[name] for b in graph.succ[name]])
        graph.remove_node(name)
    truth = pairs_matrix(graph.edges, list(table))
    X = table.to_numpy(float)
    return public_problem(f"PetShop, {traffic}", seed, X, truth, sealed=True, assumed=True)
