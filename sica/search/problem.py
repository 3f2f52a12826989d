"""What a search is given. A cost is in nats: the negative log-likelihood plus the penalties."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..knowledge import Constraints
from ..tables.values import levels_of, rounding_steps
from ..terms import Term
from ..terms.curves import mean_slopes
from .likelihood.environments import Environments
from .likelihood.shapes import Shapes, shapes_for
from .likelihood.spread import Spread

# Where the spread or the environments are fitted too, an equation has at most this many features,
# besides its context and the levels of categories.
_MOST_FEATURES = 60
# A change pays a column's raised penalty, but no more a row than among this many environments.
_MANY = 10


def edge_penalty(d: int, n: int) -> float:
    """BIC's penalty, raised so that a false edge among d^2 / 2 pairs stays unlikely."""
    return float(np.log(n) + 3 * np.log(d)) / 2


class View(NamedTuple):
    """The features, (m, N), as some nodes see them, and the Gram matrix that chooses among them.

    `absorbed` counts the levels whose means were taken out, and `subjects` those of subjects.
    """

    series: Floats
    gram: Floats
    absorbed: int = 0
    subjects: int = 0


@dataclass(frozen=True)
class Problem:
    """`series`, (m, N), holds every feature that an equation may take, standardised and whole.

    The first d are the columns, as many as `constraints` has rows. Any lagged copies follow, and
    then the features of the `terms`. `spreads` are the terms for the log of the noise's scale.
    `filled` marks the drawn cells of the columns and their copies.

    `levels` holds the rank of each cell's value, (N,), for each column with few values, and
    `categories` the number of levels of each unordered one. An edge pays `penalty`, or the greater
    of its ends' `raised` ones. A node has the densities `shapes` unless `families` names others,
    and sees `series` unless `views` does. The `borders` of the environments are row numbers.
    The penalties of further features and of changes are their usual ones times `strictness`.
    """

    series: Floats
    correlation: Floats
    constraints: Constraints
    shapes: Shapes
    penalty: float
    levels: dict[int, Ints]
    filled: Mask
    strictness: float = 1.0
    terms: tuple[Term, ...] = ()
    spreads: tuple[Term, ...] = ()
    categories: dict[int, int] = field(default_factory=dict)
    raised: dict[int, float] = field(default_factory=dict)
    families: dict[int, Shapes] = field(default_factory=dict)
    views: dict[int, View] = field(default_factory=dict)
    borders: Ints | None = None
    targets: Mask | None = None

    @classmethod
    def of(cls, series: Floats, constraints: Constraints, filled: Mask | None = None) -> "Problem":
        """The problem with straight lines alone."""
        d, n = series.shape if filled is None else filled.shape
        return cls(
            series=series,
            correlation=series @ series.T / n,
            constraints=constraints,
            shapes=shapes_for(n),
            penalty=edge_penalty(d, n),
            levels=levels_of(series[: len(constraints.allowed)]),
            filled=np.zeros((d, n), bool) if filled is None else filled,
        )

    @property
    def present(self) -> int:
        """The number of nodes, d."""
        return len(self.constraints.allowed)

    @cached_property
    def observed(self) -> Floats:
        """The share of the cells, for each column and lagged copy, that were not drawn."""
        return np.array([1 - np.count_nonzero(row) / len(row) for row in self.filled])

    @property
    def is_filled(self) -> bool:
        return bool(self.observed.min() < 1)

    def view(self, node: int) -> View:
        return self.views.get(node) or self._whole_view

    @cached_property
    def _whole_view(self) -> View:
        return View(self.series, self.correlation)

    def family(self, node: int) -> Shapes:
        return self.families.get(node, self.shapes)

    def of_rows(self, rows: Ints) -> "Problem":
        """A problem without terms on these rows, at the same penalty a row."""
        series = self.series[:, rows] - self.series[:, rows].mean(axis=1, keepdims=True)
        series /= np.maximum(series.std(axis=1, keepdims=True), 1e-9)
        levels = {j: ranks[rows] for j, ranks in self.levels.items()}
        part = replace(self, levels=levels, filled=self.filled[:, rows])
        return replace(
            part.with_series(np.ascontiguousarray(series)),
            penalty=self.penalty * len(rows) / self.series.shape[1],
        )

    def with_series(self, series: Floats) -> "Problem":
        """A problem without terms, for other values of the same cells."""
        return replace(self, series=series, correlation=series @ series.T / series.shape[1])

    @cached_property
    def spans(self) -> list[tuple[Term, range]]:
        """Each term, with the rows of `series` that hold its features."""
        ends = len(self.filled) + np.cumsum([0, *(len(term.features) for term in self.terms)])
        return [(term, range(*ends[i : i + 2])) for i, term in enumerate(self.terms)]

    @cached_property
    def owners(self) -> Ints:
        """For each feature, (m,), the column that it is made from, or its term's first feature."""
        owners = np.arange(len(self.series))
        for term, span in self.spans:
            owners[span] = span.start if term.owner is None else term.owner
        return owners

    @cached_property
    def mean_slopes(self) -> Floats:
        """The average slope, (m,), of each line and each feature of a curve in its column."""
        slopes = np.ones(len(self.series))
        for term, span in self.spans:
            if term.owner is not None and not term.whole:
                slopes[span] = mean_slopes(self.series[term.owner], term)
        return slopes

    @cached_property
    def feature_penalties(self) -> Floats:
        """What each node, (d,), pays for a further feature of a parent or of context.

        It is BIC's penalty and two nats, by which chance bends about one edge in 300.
        """
        d, n = self.present, self.series.shape[1]
        usual = (np.log(n) / 2 + 2) * self.strictness
        return np.array([max(usual, self.raised.get(j, 0) / 2) for j in range(d)])

    @cached_property
    def penalties(self) -> Floats:
        """Each node's penalty for each feature, (d, m): 0 if required and infinite if forbidden."""
        (m, n), d, lines = self.series.shape, self.present, len(self.filled)
        raised = np.array([self.raised.get(k % d, 0.0) for k in range(lines)])
        edges = np.maximum(self.penalty, np.maximum(raised[:d, None], raised))
        # One edge stands for all pairs of levels.
        contrasts = np.array([self.categories.get(k, 2) - 1 for k in range(lines)])
        edges += (np.outer(contrasts[:d], contrasts) - 1) * np.log(n) / 2
        # Filled cells pass for evidence and are none. An edge pays for the variance that they add
        # to its weight: 1 / share for the rows that are missing, and 1 - share for the draws.
        share = np.outer(self.observed[:d], self.observed)
        inflation = 1 / share + 1 - share
        known, penalties = self.constraints, np.empty((d, m))
        edges = np.where(known.allowed, edges * inflation, np.inf)
        penalties[:, :lines] = np.where(known.required, 0.0, edges)
        for term, span in self.spans:
            further = self.feature_penalties * contrasts[:d] * (not term.whole)
            if term.owner is None:
                penalties[:, span] = further[:, None]
                penalties[:, span.start] = np.fmax(self.penalty * contrasts[:d] + term.surcharge, 0)
                offered = np.arange(d) == term.only if term.only is not None else np.ones(d, bool)
            else:
                penalties[:, span] = (further * inflation[:, term.owner])[:, None]
                offered = known.allowed[:, term.owner]
            penalties[~offered, span.start : span.stop] = np.inf
        for node, view in self.views.items():
            # A subject's mean holds its later noise, which gives an earlier row a false weight of
            # about one over the waves (Nickell, 1981).
            penalties[node, d:lines] += view.subjects**2 / n / 2 * (penalties[node, d:lines] > 0)
            penalties[node] *= n / (n - view.absorbed)
        return penalties

    @cached_property
    def steps(self) -> Floats:
        """The usual distance between each column's neighbouring values, (d,); 0 without ties."""
        return rounding_steps(self.series[: self.present])

    @cached_property
    def most_features(self) -> int:
        """In one equation. With more than half the rows, any column could be explained away."""
        m, n = self.series.shape
        most = n // 2
        if self.spreads or self.borders is not None:
            context = sum(len(t.features) for t in self.terms if t.owner is None and not t.only)
            most = min(most, _MOST_FEATURES + context + min(sum(self.categories.values()), 200))
        return int(min(m, max(most, np.count_nonzero(self.penalties == 0, axis=1).max())))

    @cached_property
    def _environments(self) -> tuple[Ints, Floats, Mask, Floats]:
        d, n = self.present, self.series.shape[1]
        borders = np.array([0, n]) if self.borders is None else self.borders
        sizes, starts, columns = np.diff(borders), borders[:-1], self.series[:d]
        usual = edge_penalty(d * len(sizes), n) * self.strictness
        raised = np.array([self.raised.get(j, 0.0) for j in range(d)])
        penalties = np.maximum(usual, np.outer(raised, np.minimum(_MANY * sizes / n, 1)))
        if self.targets is not None:
            penalties[self.targets.T] = 0
        held = np.maximum.reduceat(columns, starts, 1) == np.minimum.reduceat(columns, starts, 1)
        # By chance, a few rows can share a value, and many can share one of few values.
        held &= (sizes >= 5) & ~held.all(axis=1, keepdims=True)
        held[list(self.levels)] = False
        floor = np.maximum(self.steps**2 / 12, 1e-12)
        floor[list(self.levels)] = 1e-4
        return borders, penalties, held, floor

    def new_spread(self) -> Spread | None:
        """Room to fit the spread and the environments, for one thread; None if there are none."""
        if not self.spreads and self.borders is None:
            return None
        features, owners = self._spread_features
        places = Environments.of(*self._environments, self.most_features + 32)
        return Spread.of(features, owners, self.feature_penalties, places)

    @cached_property
    def _spread_features(self) -> tuple[Floats, Ints]:
        features = [np.zeros((0, self.series.shape[1])), *(term.features for term in self.spreads)]
        owners = [term.owner for term in self.spreads for _ in term.features]
        return np.ascontiguousarray(np.vstack(features)), np.array(owners, dtype=int)
