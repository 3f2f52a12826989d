"""What a fit keeps, and how later calls read a table by it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..core.arrays import Floats
from ..decisions import Decisions
from ..equations import Equation, linear_equations
from ..equations.residuals import Rows, residuals, scales
from ..equations.value import line
from ..knowledge import Constraints, Knowledge
from ..lingam_api import LingamModel
from ..search.design import Design
from ..search.settings import Plan
from ..tables.frames import Table
from ..tables.preparation import Reading
from ..tables.sample import Sample
from ..tables.validation import check_size


class Kept(LingamModel):
    """The class's values are those of a model from a release that kept none of this."""

    knowledge: Knowledge | None
    n_jobs: int | None
    random_state: int | np.random.RandomState | None
    intercept_: Floats

    _takes_levels: ClassVar[bool] = False  # has a likelihood for columns with few values
    _is_series: ClassVar[bool] = False
    _reading: Reading = Reading()
    _decisions: Decisions | None = None
    _equations: tuple[Equation, ...] | None = None
    _targets: dict[str, tuple[str, ...]] | None = None
    open_edges_: Sequence[tuple[str, str]] = ()
    doubtful_edges_: Sequence[tuple[str, str, int]] = ()

    if TYPE_CHECKING:

        @property
        def column_names_(self) -> list[str]: ...

        def _constraints(self, names: list[str]) -> Constraints: ...

    def _plan(self) -> Plan:
        return Plan(n_jobs=self.n_jobs)

    @property
    def _all_equations(self) -> tuple[Equation, ...]:
        return self._equations or linear_equations(self._graph, self.intercept_)

    @property
    def _is_linear(self) -> bool:
        """Whether the weights and intercepts say all that the equations do."""
        graph = self._graph
        bent = graph.curved or graph.categorical or any(lag for *_, lag in graph.doubtful)
        wider = (each.spread or each.changes or each.context for each in self._all_equations)
        return not (bent or any(wider) or self._reading.environments or self._reading.derived)

    def _complete_equations(self, table: Table) -> None:
        """Give each equation its column's range, and each derived column its formula."""
        graph, values, names = self._graph, table.values, table.names
        own = self._equations if self._decisions is not None else None
        equations = list(own or linear_equations(graph, self.intercept_))
        for name, sources in self._reading.derived.items():
            j, parts = names.index(name), [names.index(source) for source in sources]
            rows = values[:, [j, *parts]][~np.isnan(values[:, [j, *parts]]).any(axis=1)]
            centre, units = rows.mean(axis=0), graph.scale[parts]
            fit = np.linalg.lstsq((rows - centre)[:, 1:] / units, rows[:, 0] - centre[0], None)[0]
            facts = zip(parts, fit / units, centre[1:], units, strict=True)
            mean = tuple(line(k, 0, slope, middle, unit) for k, slope, middle, unit in facts)
            equations[j] = Equation("derived", centre[:1], mean)
        ranges = zip(np.fmin.reduce(values).tolist(), np.fmax.reduce(values).tolist(), strict=True)
        pairs = zip(equations, ranges, strict=True)
        self._equations = tuple(replace(equation, seen=seen) for equation, seen in pairs)

    def _labels(self, environments: Any, groups: Any) -> dict[str, Any]:
        if groups is not None and not self._is_series:
            raise ValueError("groups separates series in time, so it needs sica.LaggedLiNGAM.")
        given = {"environments": environments, "groups": groups}
        return {key: value for key, value in given.items() if value is not None}

    def _read_again(self, X: Any, **labels: Any) -> Table:
        """The fitted columns of `X`, read as the fit read them."""
        named = hasattr(self, "feature_names_in_")
        table = self._reading.read(X, self.column_names_, named, self._is_series, **labels)
        return self._reading.without_outliers(table)

    def _fitted_rows(self, X: Any, labels: dict[str, Any]) -> Table:
        """A table on which the whole graph can be tested."""
        table = self._read_again(X, **labels)
        if self._reading.environments and table.environments is None:
            raise ValueError(
                "The model was fitted with environments, and these rows have none. Pass "
                "environments= as you did to fit."
            )
        searched = self._reading.searched(table.names)
        values = table.values[~np.isnan(table.values).all(axis=1)][:, searched]
        check_size(values, [table.names[j] for j in searched], wide=True)
        return table

    def _design(self, sample: Sample, constraints: Constraints, lags: tuple[int, ...]) -> Design:
        """The rows to search, under `constraints` within a row and what is known beyond that."""
        names, sites, known = (
            sample.table.names,
            sample.table.environments,
            self.knowledge or Knowledge(),
        )
        if len(lags) > 1:
            grid = np.ix_(np.arange(len(lags) - 1), sample.columns, sample.columns)
            allowed, required = (mask[grid] for mask in known.resolve_lags(names, lags[1:]))
            constraints = replace(
                constraints,
                allowed=np.hstack([constraints.allowed, *allowed]),
                required=np.hstack([constraints.required, *required]),
            )
        targets, labels = None, () if sites is None else sites.names
        if known.targets or self._targets:
            both = known, Knowledge(targets=self._targets or {})
            masks = [each.resolve_targets(names, labels)[:, sample.columns] for each in both]
            targets = masks[0] | masks[1]
        return Design.of(sample, constraints, lags, targets)

    def _residuals(self, table: Table) -> Floats:
        """Each column less its mean, (d, N). Context is estimated on these rows."""
        from ..search.context import less_context

        equations = self._all_equations
        left = residuals(equations, Rows.of(table))
        if self._decisions is None or not any(equation.context for equation in equations):
            return left
        columns = self._reading.searched(table.names)
        sample = Sample.of(table, columns)
        design = Design.of(sample, Constraints.none(len(columns)), self._decisions.lags)
        context = [equations[j].context for j in sample.columns]
        cleared = np.full((len(columns), left.shape[1]), np.nan)
        cleared[:, design.rows] = less_context(
            left[np.ix_(sample.columns, design.rows)],
            context,
            design,
            self._decisions,
            self._plan(),
        )
        left[sample.columns] = cleared
        return left

    def _noises(self, table: Table) -> Floats:
        """The residuals over their scales, (d, N)."""
        return self._residuals(table) / scales(self._all_equations, Rows.of(table))
