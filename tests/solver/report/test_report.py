from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sica
from sica.answers.curves import Curve
from sica.report.curves import MOST_CURVES, SIZE, chart_of
from sica.report.page import render_report


class Page(HTMLParser):
    def __init__(self, model, changed=None, **options):
        super().__init__()
        self.tags, self.words = [], []
        facts = {"title": "Ice", "n_rows": 1234, "method": "", "knowledge": model.knowledge}
        self.feed(render_report(replace(model._graph, **changed or {}), **facts | options))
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
    assert "No warnings" in page.text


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
    # A pile leaves dependent residuals too, so a hidden cause was not ruled out.
    assert "not checked No common cause" in text
    assert "passed No common cause" in Page(model, findings=findings[:1]).text
    assert "sun heat 2.00 0.80 warning 1 heat ice" in text
    assert "sun ice 0.500 0.05 warning 2" in text


def test_every_column_that_was_left_out_is_named(model):
    left_out = {f"text{i}": "text" for i in range(30)}
    assert Page(model, left_out=left_out).text.split().count("text29") == 1


def test_open_edges_lags_and_hidden_causes_are_shown(model):
    lagged = np.zeros((1, 4, 4))
    lagged[0, 2, 2] = 0.5
    changes = {"lagged": lagged, "hidden": ((0, 2),), "unsettled": frozenset({(1, 3)})}
    changes["doubtful"] = frozenset({(2, 2, 1)})
    evidence = replace(model._graph, **changes).edge_table().assign(weight_error=0.0123)
    bases = {("sun", "heat"): "a later rule", ("other", "other"): "weak"}
    evidence["basis"] = [
        bases.get(tuple(ends), "likelihood") for ends in evidence.to_numpy()[:, :2]
    ]
    evidence["settled"] = evidence["basis"] == "likelihood"
    page = Page(model, changes, evidence=evidence)
    assert "2 of them are settled." in page.text
    assert "Still open : 1 may point the other way; 1 too weak to be sure." in page.text
    assert "sun heat 2.00 ± 0.012 0.80 may point the other way" in page.text
    assert "is given the graph" in page.text
    assert "other (t\N{MINUS SIGN}1) other 0.500 ± 0.012 0.50 too weak to be sure" in page.text
    assert "A later rule. sun → heat" in page.text
    assert "about as well without it. other (t\N{MINUS SIGN}1) → other" in page.text
    assert "It drives ice , other" in page.text
    assert "--first A,B" in page.text
    assert [page.count(kind) for kind in ("open", "past", "hidden", "unseen")] == [2, 1, 1, 2]


def test_the_answer_comes_before_the_warnings_and_the_doubts_are_told_apart(model):
    doubts = {"doubtful": {(1, 0, 0), (3, 0, 0)}, "indirect": {(3, 0, 0)}}
    evidence = model.edge_table().assign(weight_error=0.1, settled=True, basis="likelihood")
    findings = [
        sica.Finding(kind, ("ice",), "Alike. Try this.") for kind in ("grouped", "repeated")
    ]
    page = Page(model, doubts, evidence=evidence, findings=findings)
    places = [page.text.index(words) for words in ("sun affects heat", "The graph", "Alike.")]
    assert places == sorted(places)
    assert "Too weak to be sure: 1 edge sun → ice" in page.text
    assert "May be indirect or confounded: 1 edge heat → ice" in page.text
    assert "failed Rows do not come in groups" in page.text
    assert "failed No case is counted more than once" in page.text


def test_totals_say_when_they_pass_through_a_curve_or_a_category(model):
    assert "through a" not in Page(model).text
    assert "≈ \N{MINUS SIGN}5.50 through a curve" in Page(model, {"curved": {(1, 3, 0)}}).text
    assert "sun ice 0.500 through a category" in Page(model, {"categorical": {3}}).text


@pytest.mark.parametrize(("offset", "unit"), [(0, 1), (1e9, 1), (0, 1e-9), (-3e12, 1e12)])
def test_a_chart_has_distinct_ticks_and_ignores_a_far_row(offset, unit):
    x = np.linspace(-1, 1, 400)
    partial = np.where(x == 1, 1e6, x**2)
    chart = chart_of(Curve(0, 1, 2, offset + unit * x, x**2, offset + unit * x, partial), 4)
    assert (chart.source, len(chart.dots)) == (8, 399)
    assert np.ptp(chart.lines[""][:, 1]) > 0.9 * SIZE[1]
    assert len({label for _, label in chart.across}) == len(chart.across) > 1


def test_only_so_many_curves_are_drawn_and_a_rating_has_no_dots(model):
    d, x = MOST_CURVES + 2, np.linspace(-1, 1, 9)
    graph = {"names": tuple(map(str, range(d))), "order": tuple(range(d)), "scale": np.ones(d)}
    graph |= {"weights": np.eye(d, k=-1), "curved": {(k, k + 1, 0) for k in range(d - 1)}}
    curves = [Curve(k, k + 1, 0, x, x**2, x[:0], x[:0]) for k in range(d - 1)]
    page = Page(model, graph, curves=curves, knowledge=None)
    assert (page.count("chart"), page.count("dots"), page.count("bar")) == (MOST_CURVES, 0, 0)
    assert f"the {MOST_CURVES} strongest of {d - 1} curves" in page.text
    assert "on average" in page.text


def test_environments_without_a_change_are_named(model):
    none = pd.DataFrame(columns=["environment", "column", "kind", "shift", "spread", "size"])
    page = Page(model, environments=("NA", "<b>"), changes=none.astype({"size": float}))
    assert "found to differ between NA , <b>" in page.text


def test_the_assumptions_are_those_of_the_method(model):
    assert "smooth curve" in Page(model).text
    for options in {"kind": "sica"}, {"kind": "cyclic"}, {"kind": "latent"}, {"straight": True}:
        text = Page(model, **options).text
        assert "effects are straight lines" in text
        assert "curve" not in text.partition("What the method assumes")[2]
    findings = [sica.Finding(kind, ("heat",), kind) for kind in ("labels", "codes", "short_panel")]
    text = Page(model, findings=findings, kind="lagged", is_panel=True).text
    for claim in "No site, batch", "Numbers are amounts", "Each subject":
        assert f"failed {claim}" in text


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
