"""What a method is given of a data set, as its file declares."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sica.core.arrays import Floats

from ..datasets.problem import Problem
from ..digests import digest
from ..errors import BenchError

INPUTS = ("environments", "groups", "targets", "categories")


@dataclass(frozen=True)
class Intake:
    """`takes` lists the `INPUTS` that it gets. With `fill_gaps`, a gap gets its column's mean."""

    takes: tuple[str, ...] = ()
    fill_gaps: bool = False

    @classmethod
    def of(cls, name: str, file: dict[str, Any]) -> "Intake":
        takes, fill_gaps = file.get("takes", []), file.get("fill_gaps", False)
        if not isinstance(takes, list) or any(item not in INPUTS for item in takes):
            raise BenchError(f"method {name}: takes must be a list from {', '.join(INPUTS)}.")
        if "targets" in takes and "environments" not in takes:
            raise BenchError(f"method {name}: takes has targets, so it needs environments too.")
        if not isinstance(fill_gaps, bool):
            raise BenchError(f"method {name}: fill_gaps must be true or false.")
        return cls(tuple(takes), fill_gaps)

    def table(self, problem: Problem) -> Floats:
        """The rows of all environments and series, with the columns in the order shown."""
        X = np.ascontiguousarray(problem.X[:, problem.shown_order], dtype=float)
        return np.where(np.isnan(X), np.nanmean(X, axis=0), X) if self._filled(problem) else X

    def inputs(self, problem: Problem) -> dict[str, Any]:
        """Those that the method takes and the data set has. Columns are places in `table`."""
        given = {
            name: value for name in self.takes if (value := getattr(problem, name)) is not None
        }
        place = np.argsort(problem.shown_order).tolist()
        if "categories" in given:
            given["categories"] = sorted(place[j] for j in given["categories"])
        if "targets" in given:
            given["targets"] = {
                label: sorted(place[j] for j in columns)
                for label, columns in enumerate(given["targets"])
            }
        return given

    def identity(self, problem: Problem) -> list[str]:
        """What a fit's key needs beyond the table: nothing, if the table is all that it gets."""
        given = {
            name: value.tolist() if isinstance(value, np.ndarray) else value
            for name, value in self.inputs(problem).items()
        }
        return [digest(given)] * bool(given) + ["column means"] * bool(self._filled(problem))

    def facts(self, problem: Problem) -> dict[str, Any]:
        """Columns of the result table, where there is something to say."""
        facts: dict[str, Any] = {"filled_cells": n} if (n := self._filled(problem)) else {}
        if problem.environments is not None:
            given = self.inputs(problem)
            facts["told"] = next((n for n in ("targets", "environments") if n in given), "nothing")
        return facts

    def _filled(self, problem: Problem) -> int:
        return int(np.isnan(problem.X).sum()) if self.fill_gaps else 0
