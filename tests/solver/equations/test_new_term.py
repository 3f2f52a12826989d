"""ARCHITECTURE.md's recipe for a new term: one new file, and one line that offers it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import sica
from sica.search.problem import offer
from sica.terms.term import ColumnTerm


# The new file.
@dataclass(frozen=True, eq=False)
class Step(ColumnTerm):
    threshold: float

    def features(self, rows):
        return np.heaviside(rows.cells(self.source) - self.threshold, 0)[None]


def step_terms(rows, source):
    return [Step(source, float(np.median(rows.cells(source))))]


def test_a_step_is_fitted_saved_loaded_and_followed_beside_its_parents_curve(monkeypatch, tmp_path):
    monkeypatch.setattr(offer, "CURVES", [*offer.CURVES, step_terms])  # the changed line

    dose, noise = np.random.default_rng(0).uniform(-2, 2, (2, 1500))
    dose -= np.median(dose)
    X = pd.DataFrame({"dose": dose, "gain": dose**2 + 3 * (dose > 0) + noise / 4})
    sica.OrderSearchLiNGAM().fit(X).save(tmp_path / "model.json")
    model = sica.load_model(tmp_path / "model.json")

    terms = {type(effect.term).__name__ for effect in model._equations[1].location}
    assert terms >= {"Line", "Spline", "Step"} and model.curved_edges_ == [("dose", "gain")]
    means = [model.what_if(X, {"dose": value}).gain.mean() for value in (-1.5, -0.01, 0.01, 1.5)]
    assert np.diff(means) == pytest.approx([-2.25, 3, 2.25], abs=0.1)
    assert model.assess(X).settled.all()
