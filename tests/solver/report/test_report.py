from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import sica
from sica.report.page import render_report


class Page(HTMLParser):
    def __init__(self, model, changes=None, **options):
        super().__init__()
        self.tags, self.words = [], []
        facts = {"title": "Ice", "n_rows": 1234, "method": "", "knowledge": model.knowledge}
        self.feed(render_report(replace(model._graph, **changes or {}), **facts | options))
        self.text = " ".join(self.words)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.words += data.split()

    def count(self, css_class):
        return sum(css_class in attrs.get("class", "").split() for _, attrs in self.tags)


@pytest.fixture
def model():
    return sica.load_model(Path(__file__).parents[1] / "fixtures" / "model_v1.json")


def test_the_page_states_the_result(model):
    page = Page(model)
    assert "From 1,234 rows of 4 columns, the method found 3 edges" in page.text
    assert "raising sun by 1 raises heat by 2.00" in page.text
    assert "sun ice 0.500 \N{MINUS SIGN}5.50" in page.text  # direct and total effect
    assert "No edge was found at other" in page.text
    assert "No warnings" in page.text
    assert "has not been measured" in page.text
    assert (page.count("edge"), page.count("node")) == (3, 3)


def test_resamples_grade_the_edges_and_their_failures_are_shown(model):
    matrices = np.repeat(model.adjacency_matrix_[None], 10, axis=0)
    matrices[:7, 0, 1], matrices[:4, 1, 0] = 0, 1
    page = Page(model, bootstrap=sica.BootstrapResult(model.column_names_, matrices, ("Flat.",)))
    assert "2 of them are stable" in page.text
    assert "0 to 0.500 0.05 30% unstable reversed in 40%" in page.text
    assert "ice sun 0 to 1.00 40%" in page.text  # among the edges that may be missing
    assert "1 of 11 bootstrap resamples could not be fitted" in page.text
    assert "No warnings" not in page.text
    assert page.count("dashed") == 1
    with pytest.raises(ValueError, match="other columns"):
        Page(model, bootstrap=sica.BootstrapResult(tuple("abcd"), matrices))


def test_a_stray_warning_among_resamples_is_counted_without_alarm(model):
    matrices = np.repeat(model.adjacency_matrix_[None], 20, axis=0)
    page = Page(model, bootstrap=sica.BootstrapResult(model.column_names_, matrices, (), ("Hm.",)))
    assert "1 of those fits gave a warning. Found in" in page.text
    assert "Read this first" not in page.text


def test_required_edges_are_not_passed_off_as_findings(model):
    model.knowledge = sica.Knowledge(required=[("sun", "ice")])
    assert "sun ice 0.500 0.05 required by you" in Page(model).text


def test_assumptions_pass_or_fail_and_warnings_mark_their_edges(model):
    assert "failed" not in Page(model).text
    findings = [
        sica.Finding("gaussian", ("sun", "heat"), "Bells."),
        sica.Finding("pile", ("ice",), "Zeros."),
    ]
    text = Page(model, findings=findings).text
    assert "failed The noise is not bell-shaped" in text
    assert "failed No number is a stand-in" in text
    assert "passed No common cause" in text
    assert "sun heat 2.00 0.80 warning 1 heat ice" in text
    assert "sun ice 0.500 0.05 warning 2" in text


def test_every_column_that_was_left_out_is_named(model):
    left_out = {f"text{i}": "text" for i in range(30)}
    assert Page(model, left_out=left_out).text.split().count("text29") == 1


def test_open_edges_lags_and_hidden_causes_are_shown(model):
    lagged = np.zeros((1, 4, 4))
    lagged[0, 2, 2] = 0.5
    changes = {"lagged": lagged, "hidden": ((0, 2),), "unsettled": frozenset({(1, 3)})}
    page = Page(model, changes, assessed=True, example="tiers: [sun]")
    assert "direction of 3 of them is settled" in page.text
    assert "sun heat 2.00 0.80 direction open" in page.text
    assert "other (t\N{MINUS SIGN}1) other 0.500" in page.text
    assert "It drives ice , other" in page.text
    assert "tiers: [sun]" in page.text
    assert [page.count(kind) for kind in ("open", "past", "hidden", "unseen")] == [1, 1, 1, 2]


def test_users_text_stays_text_and_nothing_is_loaded(model):
    text = '</title></svg><script src="x.js">&amp;{{ 1 }}気温'
    model.feature_names_in_[1] = text
    page = Page(model, title=text, notes=[f"note {text}"], warnings=[f"warning {text}"])
    for place in ("raising", "note", "warning", "Causal graph:"):
        assert f"{place} {text}" in page.text
    assert not {tag for tag, _ in page.tags} & {"script", "link", "img", "iframe", "image"}
    assert all(attrs.get("href", "#")[0] == "#" and "src" not in attrs for _, attrs in page.tags)
    assert "url(" not in page.text


def test_an_empty_graph_is_explained(model):
    model.adjacency_matrix_[:] = 0
    page = Page(model)
    assert "There is nothing to draw" in page.text
    assert not {tag for tag, _ in page.tags} & {"svg", "table"}


def test_a_dense_graph_says_what_it_leaves_out():
    model = sica.OrderSearchLiNGAM().fit(np.random.default_rng(0).uniform(size=(200, 10)))
    model.adjacency_matrix_, model.causal_order_ = np.tri(10, k=-1), list(range(10))
    page = Page(model)
    assert "Only the 25 strongest of the 45 edges are drawn" in page.text
    assert (page.count("edge") / page.count("graph"), page.count("bar")) == (25, 45)
