import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from sklearn.exceptions import NotFittedError

import sica

# sun -> heat (2), heat -> ice (-3), sun -> ice (0.5), and an unconnected column.
FIXTURE = Path(__file__).parents[1] / "fixtures" / "model_v1.json"


@pytest.fixture
def model():
    return sica.load_model(FIXTURE)


def test_edges_are_ranked_by_standardised_weight(model):
    # Standard deviations ice 10, sun 1, heat 2.5 give strengths 0.8, 0.75 and 0.05.
    assert model.edge_table().to_dict("split", index=False) == {
        "columns": ["source", "target", "weight"],
        "data": [["sun", "heat", 2.0], ["heat", "ice", -3.0], ["sun", "ice", 0.5]],
    }


def test_networkx_edges_run_from_cause_to_effect(model):
    graph = model.to_networkx()
    assert list(graph) == json.loads(FIXTURE.read_text())["fitted"]["feature_names_in_"]
    assert np.array_equal(nx.to_numpy_array(graph).T, model.adjacency_matrix_)
    assert graph["heat"]["ice"]["weight"] == -3


def test_total_effects_add_up_the_paths(model):
    total = model.total_effects()
    assert total.loc["ice", "sun"] == 2 * -3 + 0.5
    assert total.loc["heat", "sun"] == 2
    assert np.count_nonzero(total) == 3


def test_total_effects_match_the_series_of_powers():
    model = sica.SICALiNGAM(alpha=0.05).fit(sica.simulate(8, random_state=0).X)
    series = sum(np.linalg.matrix_power(model.adjacency_matrix_, k) for k in range(1, 8))
    np.testing.assert_allclose(model.total_effects(), series, rtol=1e-10, atol=0)


def test_an_empty_graph_keeps_its_columns_and_nodes(model):
    model.adjacency_matrix_[:] = 0
    assert model.edge_table().shape == (0, 3)
    assert len(model.to_networkx()) == 4


@pytest.mark.parametrize("view", ["edge_table", "to_networkx", "total_effects", "plot_graph"])
def test_views_need_a_fit(view):
    with pytest.raises(NotFittedError):
        getattr(sica.SICALiNGAM(), view)()


def test_the_matrix_works_unchanged_with_lingams_make_dot():
    utils = pytest.importorskip("lingam.utils")
    rng = np.random.default_rng(0)
    cause = rng.uniform(size=1000)
    X = np.column_stack([2 * cause + rng.uniform(size=1000), cause])
    model = sica.SICALiNGAM(alpha=0.01).fit(X)
    source = utils.make_dot(model.adjacency_matrix_, labels=model.column_names_).source
    assert f"x1 -> x0 [label={model.adjacency_matrix_[0, 1]:.2f}]" in source
    assert source.count("->") == 1
