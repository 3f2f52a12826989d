import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import sica
from sica import Knowledge


def test_first_and_last_columns_are_free_only_among_themselves():
    known = Knowledge(first=["a", "b"], last=["e", "f"]).resolve([*"abcdef"])
    stage = np.array([0, 0, 1, 1, 2, 2])
    np.testing.assert_array_equal(known.precedes, stage[:, None] > stage)
    np.testing.assert_array_equal(known.allowed, (stage[:, None] >= stage) & ~np.eye(6, dtype=bool))


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"first": "a", "last": "a"}, "Both first and last: 'a'"),
        ({"first": "a", "required": ["b -> a"]}, "'a' is first, .* put 'b' before it"),
        ({"last": "a", "tiers": ["a", "b"]}, "'a' is last, .* put 'b' after it"),
        ({"first": "aa"}, "unknown columns: 'aa'"),
    ],
)
def test_contradictions_and_unknown_names(facts, message):
    with pytest.raises(ValueError, match=message):
        Knowledge(**facts).resolve(["a", "b"])


def test_only_they_need_version_3_and_older_forms_open():
    known = Knowledge(first=["a", "b"], last="c", required=["a -> b"])
    assert known.to_dict()["format_version"] == 3
    assert Knowledge.from_dict(known.to_dict()) == known
    assert known.restricted(["b", "c"]) == Knowledge(first="b", last="c")
    old = Knowledge.from_file(Path(__file__).parents[1] / "fixtures" / "knowledge-v2.yaml")
    assert old == Knowledge(required=[("rain", "river", 1)], targets={"discount": ["price"]})
    assert old.to_dict()["format_version"] == 2
    del vars(old)["first"], vars(old)["last"]
    assert pickle.loads(pickle.dumps(old)).first == ()


def test_they_hold_against_the_data_and_a_saved_model_has_version_4(tmp_path):
    a, b = np.random.default_rng(0).uniform(size=(2, 300))
    model = sica.OrderSearchLiNGAM(knowledge=Knowledge(last="x0"), curves=False)
    model.fit(np.column_stack([a, a + b])).save(tmp_path / "model.json")
    assert model.causal_order_ == [1, 0]
    assert json.loads((tmp_path / "model.json").read_text())["format_version"] == 4
    assert sica.load_model(tmp_path / "model.json").knowledge == model.knowledge
