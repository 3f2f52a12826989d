"""Draw the pictures of the manual beside this file: ``make pictures``."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import sica

HERE = Path(__file__).parent
# Each move's order and edges before and after it, and the column that it is about.
MOVES = {
    "slide: one column goes to its best place": ("a", "bcad", "bc ba ad", "abcd", "ab bc ad"),
    "tuck: a child, with its ancestors, goes before its parent": (
        "d", "abcd", "ab ad cd", "cdab", "cd da ab",
    ),
    "turn: every path into a column is reversed": ("d", "abcd", "ab bc cd", "dcba", "dc cb ba"),
}  # fmt: skip


def shops(n: int = 1000) -> pd.DataFrame:
    """Simulated shops. Staff and wages have Gaussian noise, which cannot direct their edge."""
    rng = np.random.default_rng(0)
    region = pd.Series(rng.choice(["north", "south", "west"], n))
    price = region.map({"north": 9, "south": 10, "west": 12}) + rng.uniform(-2, 2, n)
    adverts = rng.uniform(0, 10, n)
    visits = 100 + 60 * np.tanh(adverts / 3) + rng.laplace(0, 5, n)
    sales = 0.5 * visits - 4 * price + rng.gumbel(0, 4, n)
    staff = rng.normal(20, 3, n)
    wages = 2 * staff + rng.normal(0, 4, n)
    profit = 2 * sales - 2 * wages + rng.laplace(0, 8, n)
    names = ["region", "price", "adverts", "visits", "sales", "staff", "wages", "profit"]
    columns = [region.astype("category"), price, adverts, visits, sales, staff, wages, profit]
    return pd.DataFrame(dict(zip(names, columns, strict=True)))


def draw_graph() -> None:
    data = shops()
    model = sica.OrderSearchLiNGAM().fit(data)
    if model.assess(data)["settled"].nunique() < 2:
        raise SystemExit("error: the front page's picture must show settled and open edges.")
    model.plot_graph().figure.savefig(HERE / "graph.png", dpi=130, bbox_inches="tight")


def draw_order(ax: plt.Axes, order: str, edges: str, moved: str, left: int) -> None:
    for place, name in enumerate(order):
        box = {"boxstyle": "circle", "fc": "gold" if name == moved else "0.95", "ec": "0.4"}
        ax.text(left + place, 0, name, ha="center", va="center", family="monospace", bbox=box)
    for edge in edges.split():
        start, end = (left + order.index(name) for name in edge)
        arrow = {"arrowstyle": "-|>", "color": "0.2", "shrinkA": 10, "shrinkB": 10}
        arrow["connectionstyle"] = f"arc3,rad={0.4 * (end - start > 1)}"
        ax.annotate("", (end, 0), (start, 0), arrowprops=arrow)


def draw_moves() -> None:
    figure, axes = plt.subplots(len(MOVES), figsize=(5.6, 3.1), layout="constrained")
    for ax, (title, (moved, *states)) in zip(axes, MOVES.items(), strict=True):
        draw_order(ax, *states[:2], moved, left=0)
        draw_order(ax, *states[2:], moved, left=5)
        ax.text(4, 0, "becomes", ha="center", va="center", color="0.4", size=9)
        ax.set(xlim=(-0.4, 8.4), ylim=(-0.8, 0.3))
        ax.set_title(title, loc="left", size=11)
        ax.axis("off")
    figure.savefig(HERE / "moves.png", dpi=130, bbox_inches="tight")


if __name__ == "__main__":
    draw_graph()
    draw_moves()
