import io
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.path import Path as Curve
from matplotlib.transforms import Bbox

import sica
from sica.plot.figures import plot_graph, plot_heatmap
from sica.plot.labels import shorten, text_width, wrap
from sica.plot.layers import Layers, arrange, crossings
from sica.plot.layout import lay_out
from sica.plot.style import FORMS, POSITIVE


@pytest.fixture
def model():
    return sica.load_model(Path(__file__).parents[1] / "fixtures" / "model_v1.json")


@pytest.fixture
def ax():
    return Figure().subplots()


def test_heatmap_shows_standardised_weights_around_white(model, ax):
    image = model.plot_heatmap(ax).images[0]
    assert image.get_array()[0, 3] == -3 * 2.5 / 10
    assert image.get_clim() == (-0.8, 0.8)
    assert [label.get_text() for label in ax.get_xticklabels()] == model.column_names_


@pytest.mark.parametrize("plot", ["plot_heatmap", "plot_graph"])
def test_names_stay_text(model, plot):
    model.feature_names_in_[:2] = [r"$\nope{$", "$5 to $9"]
    pyplot.switch_backend("agg")
    figure, svg = getattr(model, plot)().figure, io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg, format="svg")
    pyplot.close(figure)
    assert r">$\nope{$<" in svg.getvalue()
    assert ">$5 to $9<" in svg.getvalue()


def test_cv_path_marks_the_alpha_chosen_and_the_one_used(model, ax):
    lines = {line.get_label(): line for line in model.plot_cv_path(ax).lines}
    np.testing.assert_allclose(lines["Mean"].get_ydata(), [-0.2, 0, -0.2])
    assert lines["Their median: 0.01"].get_xdata()[0] == 0.01
    assert lines["Raised to: 0.1"].get_xdata()[0] == 0.1
    model.cv_alphas_ = model.cv_scores_ = None
    with pytest.raises(ValueError, match="alpha='cv'"):
        model.plot_cv_path(ax)


def test_open_edges_lags_loops_and_hidden_causes_are_drawn_and_explained(model, ax):
    plain = model._graph
    assert plot_graph(plain, Figure().subplots()).get_legend() is None
    weights, lagged = plain.weights.copy(), np.zeros((2, 4, 4))
    weights[3, 0], lagged[1, 2, 2] = 0.1, 0.5
    extras = {"lagged": lagged, "hidden": ((1, 2),), "unsettled": frozenset({(1, 3)})}
    graph = replace(plain, weights=weights, **extras)
    texts = sorted(text.get_text() for text in plot_graph(graph, ax).texts)
    assert texts == sorted([*plain.names, "other (t\N{MINUS SIGN}2)", "hidden 1", "?"])
    assert len(ax.get_legend().get_texts()) == 4
    grid = plot_heatmap(graph, Figure().subplots())
    assert grid.images[0].get_array()[2, 6] == 0.5  # the lag without an edge is left out
    assert {text.get_position(): text.get_text() for text in grid.texts} == {
        **{(1, 3): "?", (8, 1): "●", (8, 2): "●"},
        **{(0, 3): "○", (3, 0): "○"},
    }


def test_curves_categories_and_both_doubts_are_marked_and_only_they_are_explained(model, ax):
    weights, lagged = model.adjacency_matrix_.copy(), np.zeros((1, 4, 4))
    weights[3, 1], lagged[0, 2, 2] = 1e-300, 0.5
    curve = replace(model._graph, weights=weights, curved=frozenset({(1, 3, 0)}))
    assert [text.get_text() for text in plot_graph(curve, ax).get_legend().texts] == ["~  a curve"]
    drawn = {to_hex(each.get_edgecolor()): each.get_linewidth() for each in ax.patches[:6:2]}
    assert drawn[FORMS["curved"]] > drawn[POSITIVE]

    doubts = {"unsettled": frozenset({(1, 3), (1, 0)}), "doubtful": {(1, 0, 0), (2, 2, 1)}}
    graph = replace(curve, lagged=lagged, categorical=frozenset({0}), **doubts)
    cross = "\N{MULTIPLICATION SIGN}"
    signs = {(1, 3): "~?", (1, 0): f"≡{cross}", (3, 0): "≡", (6, 2): cross}
    grid = plot_heatmap(graph, Figure().subplots())
    assert {text.get_position(): text.get_text() for text in grid.texts} == signs
    assert not grid.images[0].get_array()[0].any()  # a category has no sign to colour by
    picture = plot_graph(graph, Figure().subplots())
    assert {text.get_text() for text in picture.texts} > {*signs.values()}
    assert len(picture.get_legend().texts) == 5
    key = plot_graph(replace(graph, indirect={(1, 0, 0)}), Figure().subplots()).get_legend().texts
    meanings = [text.get_text() for text in key[3:5]]
    assert meanings == ["!  may be indirect or confounded", f"{cross}  too weak to be sure"]


@pytest.mark.parametrize(
    ("d", "n_edges", "n_loops"), [(1, 0, 0), (6, 0, 0), (12, 30, 0), (30, 30, 0), (14, 20, 5)]
)
def test_boxes_are_apart_and_arrows_join_their_own_boxes_only(d, n_edges, n_loops):
    truth = sica.simulate(d, 1, n_edges=n_edges, n_loops=n_loops, random_state=0).adjacency_matrix
    edges = [tuple(edge) for edge in np.argwhere(truth.T).tolist()]
    layout = lay_out(["name " * (j % 7) for j in range(d)], range(d), edges)
    boxes = {
        node: Bbox([box.centre - box.size / 2, box.centre + box.size / 2])
        for node, box in layout.boxes.items()
    }
    assert (len(boxes), sorted(layout.arrows)) == (d, edges)
    assert not any(a.overlaps(b) for a, b in combinations(boxes.values(), 2))
    assert all((box.min >= 0).all() and (box.max <= layout.size).all() for box in boxes.values())
    for (source, target), arrow in layout.arrows.items():
        assert boxes[source].padded(0.01).contains(*arrow.curve[0])
        assert boxes[target].padded(0.01).contains(*arrow.head[0])
        curve = Curve(arrow.curve, [Curve.MOVETO] + [Curve.CURVE4] * (len(arrow.curve) - 1))
        points = np.vstack([part(np.linspace(0, 1, 9)) for part, _ in curve.iter_bezier()])
        assert not any(box.padded(-0.01).count_contains(points) for box in boxes.values())


def test_a_long_chain_runs_down_the_page():
    layout = lay_out([f"hour {j}" for j in range(24)], range(24), [(j, j + 1) for j in range(23)])
    x, y = np.array([layout.boxes[j].centre for j in range(24)]).T
    assert np.ptp(x) < 1e-6
    assert (np.diff(y) > 0).all()


def test_crossings_are_counted():
    complete = {node: [3, 4, 5] for node in range(3)}
    assert crossings(Layers([[0, 1, 2], [3, 4, 5]], {}, {}, complete)) == 9


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_graphs_that_need_no_crossing_get_none(seed):
    tree = nx.balanced_tree(2, 4, create_using=nx.DiGraph)
    ladder = nx.DiGraph([(j, j + 2) for j in range(10)] + [(j, j + 1) for j in range(0, 12, 2)])
    for graph in (tree, tree.reverse(), ladder):
        shuffle = np.random.default_rng(seed).permutation(len(graph)).tolist()
        assert crossings(arrange(nx.relabel_nodes(graph, dict(enumerate(shuffle))))) == 0


def test_long_names_wrap_and_keep_both_ends():
    assert wrap("mean arterial blood pressure") == ("mean arterial", "blood pressure")
    assert wrap("気" * 15) == ("気" * 11, "気" * 4)
    assert wrap("DiabetesPedigreeFunction score") == ("DiabetesPedigreeFunction", "score")
    short = shorten("start" + "x" * 200 + "end", 10)
    assert (short[:5], short[-3:]) == ("start", "end")
    assert text_width(short) <= 10
