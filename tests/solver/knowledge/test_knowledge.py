import copy
import itertools
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sica import Knowledge

FIXTURE = Path(__file__).parents[1] / "fixtures" / "knowledge-v1.yaml"
NAMES = list("abcde")


def edges(mask):
    return {NAMES[k] + NAMES[j] for j, k in np.argwhere(mask)}


def test_hand_worked_masks():
    known = Knowledge(forbidden=[("a", "e")], required=[("c", "d")], tiers=[["a", "b"], [], "c"])
    constraints = known.resolve(NAMES)
    assert edges(constraints.required) == {"cd"}
    assert edges(constraints.precedes) == {"ac", "bc", "cd", "ad", "bd"}
    loops = {name * 2 for name in NAMES}
    assert edges(~constraints.allowed) - loops == {"ae", "ca", "cb", "dc", "da", "db"}


def test_no_knowledge_constrains_nothing():
    assert Knowledge().resolve(NAMES).is_empty


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.sampled_from(list(itertools.permutations(NAMES, 2))), max_size=4),
    st.lists(st.integers(0, 3), min_size=5, max_size=5),
)
def test_agrees_with_the_transitive_closure(required, levels):
    level = dict(zip(NAMES, levels, strict=True))
    tiers = [[name for name in NAMES if level[name] == tier] for tier in (1, 2, 3)]
    graph = nx.DiGraph(required)
    graph.add_edges_from((a, b) for a in NAMES for b in NAMES if 0 < level[a] < level[b])
    if nx.is_directed_acyclic_graph(graph):
        constraints = Knowledge(required=required, tiers=tiers).resolve(NAMES)
        assert edges(constraints.precedes) == {a + b for a, b in nx.transitive_closure(graph).edges}
        assert not (constraints.required & ~constraints.allowed).any()
    else:
        with pytest.raises(ValueError, match=r"cycle|against the tiers"):
            Knowledge(required=required, tiers=tiers)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"required": [("a", "b")], "forbidden": ["a -> b"]}, "and forbidden: 'a' -> 'b'"),
        ({"required": [("a", "b"), ("b", "a")]}, "cycle: '.' -> '.' -> '.'"),
        ({"required": [("a", "a")]}, "cycle: 'a' -> 'a'"),
        ({"required": ["b -> x", "x -> a"], "tiers": ["a", "b"]}, "'b' -> 'x' -> 'a' runs against"),
        ({"tiers": [["a"], ["b", "a"]]}, "'a' is in tier 1 and in tier 2"),
        ({"required": ("ab", "cd")}, "'ab', which is not an edge"),
        ({"forbidden": ["a <-> b"]}, "not an edge"),
        ({"required": [{"a", "b"}]}, "not an edge"),
        ({"required": "a -> b"}, "must be a list"),
        ({"tiers": {"a", "b"}}, "no order"),
        ({"tiers": [[None]]}, "column name"),
    ],
)
def test_contradictions_and_malformed_entries_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Knowledge(**arguments)


def test_unknown_names_get_suggestions():
    with pytest.raises(ValueError, match=r"'incme' \(did you mean 'Income'\?\), 'zzz'\."):
        Knowledge(forbidden=[("incme", "age")], tiers=["zzz"]).resolve(["age", "Income"])


def test_accents_match_however_they_are_stored():
    assert Knowledge(required=[("e\u0301", "b")]).resolve(["b", "\xe9"]).required[0, 1]
    with pytest.raises(ValueError, match="one spelling"):
        Knowledge(required=[("e\u0301", "\xe9")]).resolve(["b", "\xe9"])


def test_version_1_file_opens_and_names_stay_text():
    expected = Knowledge([("no", "1.0")], [("on", "null")], [["no", "on"], ["1.0"]])
    assert Knowledge.from_file(FIXTURE) == expected
    assert copy.deepcopy(expected) == Knowledge.from_dict(expected.to_dict())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
def test_json_with_tabs_in_any_encoding(tmp_path, encoding):
    known = Knowledge(required=[("気温", "売上")])
    path = tmp_path / "known.json"
    path.write_text(json.dumps(known.to_dict(), indent="\t", ensure_ascii=False), encoding)
    assert Knowledge.from_file(path) == known


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format_version: 4\nnew_key: 1", "version 4.*Upgrade"),
        ("forbiden: []", "did you mean 'forbidden'"),
        ("required: [[a, b]]\nrequired: [[b, c]]", "appears twice"),
        ('{"tiers": [], "tiers": []}', "appears twice"),
        ("required:\n\t- [a, b]", "line 2"),
        ("- a\n- b", "Expected the keys"),
        ("[" * 5000, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_are_refused_with_their_name(tmp_path, text, message):
    path = tmp_path / "known.yaml"
    path.write_text(text)
    with pytest.raises(ValueError, match=rf"known\.yaml: .*{message}"):
        Knowledge.from_file(path)


def tetrad(tmp_path, text):
    (tmp_path / "known.txt").write_text(text)
    return Knowledge.from_file(tmp_path / "known.txt")


def test_tetrads_format(tmp_path):
    known = tetrad(
        tmp_path,
        "// ours\n/knowledge\naddtemporal\n\n3 d\n1-  a\n2*\tb c\n\nforbiddirect\nb d\n\n"
        "requiredirect\nb c\nforbiddengroup\ne f\na\n",
    )
    assert known.tiers == (("a",), ("b", "c"), ("d",))
    assert known.required == (("b", "c"),)
    assert sorted(map("".join, known.forbidden)) == ["ad", "bd", "cb", "ea", "fa"]
    commas = tetrad(tmp_path, '/knowledge comma\naddtemporal\n1 a b, "c, d"\n2 e')
    assert commas.tiers == (("a b", "c, d"), ("e",))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("addtemporal\na b", "Line 3 must start with a tier's number"),
        ("forbiddirect\na b c", "Line 3 must hold two names"),
        ("tiers\n1 a", "Line 2 is not a section"),
        ("requiredgroup\na b", "Line 3 lists causes"),
    ],
)
def test_faults_in_tetrads_format_name_the_line(tmp_path, body, message):
    with pytest.raises(ValueError, match=message):
        tetrad(tmp_path, f"/knowledge\n{body}")


def test_absent_columns_are_named_all_at_once_and_can_be_dropped():
    absent = [f"q{i}" for i in range(20)]
    known = Knowledge(forbidden=[("a", "q0"), ("a", "b")], tiers=[["a"], absent, ["b"]])
    with pytest.raises(ValueError, match=r"'q0'.*'q19'.*restricted"):
        known.resolve(["a", "b"])
    assert known.restricted(["a", "b"]) == Knowledge([("a", "b")], tiers=[["a"], ["b"]])
