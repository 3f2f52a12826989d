"""What users stored with release 0.3.0 opens whole. make_fixtures_v3.py made the samples."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import sica
from sica.cli.app import app

FIXTURES = Path(__file__).parent / "fixtures_v3"
pytestmark = pytest.mark.filterwarnings("ignore:The answer rests")


@pytest.fixture(params=["curves", "categories", "environments", "seasons"])
def folder(request):
    return FIXTURES / request.param


@pytest.fixture(params=["json", "pickle", "saved again"])
def model(request, folder, tmp_path):
    if request.param == "pickle":
        return pickle.loads((folder / "model.pickle").read_bytes())
    model = sica.load_model(folder / "model.json")
    if request.param == "json":
        return model
    model.save(tmp_path / "again.json")
    return sica.load_model(tmp_path / "again.json")


def data_in(folder):
    return pd.read_csv(folder / "data.csv", dtype={"ward": "category"})


def test_a_model_keeps_its_results(model, folder):
    written = json.loads((folder / "model.json").read_text())
    for name in (name for name in written["fitted"] if name.endswith("_")):
        np.testing.assert_array_equal(getattr(model, name), written["fitted"][name], err_msg=name)
    assert model.curved_edges_ == [("dose", "gain")] * (folder.name == "curves")
    if folder.name == "environments":
        changes = pd.read_csv(folder / "output" / "changes.csv")
        pd.testing.assert_frame_equal(
            model.changes(),
            changes.drop(columns="format_version", errors="ignore"),
            check_dtype=False,
        )


def test_a_model_gives_the_answers_that_it_gave(model, folder):
    data = data_in(folder)
    then = pd.read_csv(folder / "residuals.csv")
    np.testing.assert_allclose(model.residuals(data)[then.notna()], then, atol=1e-3)
    now, then = model.what_if(data, {"dose": data.dose / 2}), pd.read_csv(folder / "what_if.csv")
    if folder.name == "categories":  # its levels are drawn
        assert now.gain.mean() == pytest.approx(then.gain.mean(), abs=0.2)
        assert (now.ward == "north").mean() == pytest.approx(
            (then.ward == "north").mean(), abs=0.05
        )
    else:
        np.testing.assert_allclose(now.drop(7), then.drop(7), atol=1e-3)


def test_a_model_has_working_methods(model, folder):
    data = data_in(folder)
    assert model.assess(data).settled.all() and model.diagnose(data) == []
    assert model.bootstrap(data, 2).frequencies.max() == 1


@pytest.mark.parametrize("name", ["adjacency.csv", "graph.graphml", "graph.dot", "model.json"])
def test_an_output_folders_files_hold_one_graph(folder, name):
    paths = [str(folder / "output" / part) for part in (name, "edges.csv")]
    result = CliRunner().invoke(app, ["score", *paths])
    assert result.exit_code == 0, result.output
    assert next(line for line in result.output.splitlines() if "SHD" in line).split()[1] == "0"
