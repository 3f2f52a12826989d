"""What to adjust for, by the graph: every column that the cause and the outcome do not affect."""

from dataclasses import dataclass, field, replace

import networkx as nx
import numpy as np

from ..core.names import listed_columns, listing
from ..graph.order import reaches
from ..knowledge import Constraints, Knowledge
from ..order_search import OrderSearchLiNGAM
from ..tables.coding import mostly_gaps
from ..tables.table import Table
from .controls import Basis, plain_features
from .loops import loop_through
from .question import Question
from .reading import without

_SAME = 0.999  # the share of the variance from which one column only restates another
_RELATED = 0.05  # the level of the test whether a column goes with the cause


@dataclass(frozen=True)
class Adjustment:
    """The columns to adjust for, by name. Each column whose place is `open` has those that would
    be right if it stood on the other side of the cause.
    """

    columns: list[str]
    open: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class _Search(OrderSearchLiNGAM):
    """The order search, told that the first of the `pair` of columns is the earlier one."""

    pair: tuple[str, str]

    def _constraints(self, names: list[str]) -> Constraints:
        known = super()._constraints(names)
        cause, outcome = map(names.index, self.pair)
        if known.precedes[cause, outcome]:
            raise ValueError(
                f"The knowledge puts {self.pair[1]!r} before {self.pair[0]!r}, so there can be no "
                "such effect. Swap the cause and the outcome, or mend the knowledge."
            )
        precedes = known.precedes.copy()
        precedes[outcome, cause] = True
        precedes = reaches(precedes) & ~np.eye(len(names), dtype=bool)
        return replace(known, allowed=known.allowed & ~precedes.T, precedes=precedes)


def by_graph(question: Question, knowledge: Knowledge | None, seed: int) -> Adjustment:
    names = question.table.names
    cause, outcome = names[question.cause], names[question.outcome]
    table = without(question.table, _of_no_use(question))
    if knowledge is not None:  # a wrong name is an error, but not that of a column left out
        knowledge.restricted(set(knowledge._named()) - set(table.left_out)).resolve(names)
    model = _Search(knowledge=knowledge and knowledge.restricted(table.names), random_state=seed)
    model.pair = cause, outcome
    precedes = model._constraints(table.names).precedes[table.names.index(cause)]
    if len(table.names) == 2:
        return Adjustment([])
    evidence = model.fit(table).assess(table)
    if loop := loop_through(table.names.index(cause), model, table):
        raise ValueError(
            f"{cause!r} seems to lie in a feedback loop with {listed_columns(loop)}, and no "
            "adjustment can tell the two directions apart. Use sica.CyclicLiNGAM and its what_if "
            "(sica fit --method cyclic). If you know that there is no loop, give before."
        )

    graph = model.to_networkx()
    graph.add_edge(cause, outcome)
    settled = nx.DiGraph(evidence.loc[evidence["settled"], ["source", "target"]].values.tolist())
    settled.add_edge(cause, outcome)
    parts = [
        name for each in model._reading.formulas if each.column == cause for name in each.parts
    ]
    later = nx.descendants(graph, cause)
    unfit = {cause, *later, *parts, *model._reading.derived}
    columns = [name for name in table.names if name not in unfit]

    earlier = {*np.compress(precedes, table.names), *nx.ancestors(settled, cause)}
    others = {}
    for name in (name for name in columns if name not in earlier):
        if _goes_with_cause(question, name):
            moved = {name, *nx.descendants(graph, name)} - earlier
            others[name] = [each for each in columns if each not in moved]
    surely_later = nx.descendants(settled, cause) | _known_later(model, table, cause)
    for name in (name for name in table.names if name in later - surely_later):
        if _goes_with_cause(question, name):
            others[name] = [each for each in table.names if each in columns or each == name]
    warning = (
        f"{cause!r} is computed from {listing(parts)}, which therefore cannot be held still. The "
        "answer is too high or too low if they affect the outcome in another way."
    )
    return Adjustment(columns, others, [warning] if parts else [])


def _known_later(model: _Search, table: Table, cause: str) -> set[str]:
    follows = model._constraints(table.names).precedes[:, table.names.index(cause)]
    return set(np.compress(follows, table.names))


def _of_no_use(question: Question) -> list[str]:
    """The columns that are mostly missing, or that restate the cause or the outcome."""
    table, ends = question.table, (question.cause, question.outcome)
    sparse = mostly_gaps(np.isnan(table.values))
    return [
        name
        for j, name in enumerate(table.names)
        if j not in ends and (sparse[j] or any(_restates(question, j, end) for end in ends))
    ]


def _both_known(question: Question, first: int, second: int) -> Question:
    known = ~np.isnan(question.table.values[:, [first, second]]).any(axis=1)
    return question.take(np.flatnonzero(known))


def _restates(question: Question, column: int, other: int) -> bool:
    known = _both_known(question, column, other)
    if not len(known.x):
        return False
    basis, features = Basis(len(known.x)), plain_features(known, other)
    basis.add(plain_features(known, column))
    return bool(np.square(basis.residual(features)).sum() < (1 - _SAME) * np.square(features).sum())


def _goes_with_cause(question: Question, name: str) -> bool:
    column = question.table.names.index(name)
    known = _both_known(question, column, question.cause)
    features = (plain_features(known, j) for j in (column, question.cause))
    return Basis(len(known.x)).p_value(*features) < _RELATED
