"""What the user already knows about the graph, by column name."""

import os
import re
import reprlib
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from ..core.names import listing, tidy, with_suggestions
from ..core.versions import FORMAT_VERSION, check_version
from .constraints import Constraints
from .settings import read_settings

_KEYS = ("format_version", "forbidden", "required", "tiers")
_ARROW = re.compile("-{1,2}>|→")


@dataclass(frozen=True)
class Knowledge:
    """Facts that shape a fit and always hold in its result.

    `forbidden` and `required` hold direct edges, each a (source, target) pair of column names.
    `tiers` holds groups of names, earliest first: no column can affect one in an earlier tier,
    directly or through others. Columns within one tier, or in none, are free.

    Contradictions raise a ValueError here; unknown names raise one when the data are seen.
    """

    forbidden: Collection[Sequence[str]] = ()
    required: Collection[Sequence[str]] = ()
    tiers: Sequence[Collection[str]] = ()

    def __post_init__(self) -> None:
        if isinstance(self.tiers, Set):
            raise ValueError("tiers must be a list, earliest first: a set has no order.")
        for key in ("forbidden", "required"):
            edges = [_edge(edge, key) for edge in _items(getattr(self, key), key)]
            object.__setattr__(self, key, tuple(dict.fromkeys(edges)))
        object.__setattr__(self, "tiers", tuple(map(_tier, _items(self.tiers, "tiers"))))
        self._check_consistency()

    def _check_consistency(self) -> None:
        forbidden = set(self.forbidden)
        if both := [_path(edge) for edge in self.required if edge in forbidden]:
            raise ValueError(
                f"Both required and forbidden: {', '.join(both)}. Keep one of the two."
            )
        tier_of: dict[str, int] = {}
        for number, tier in enumerate(self.tiers, 1):
            for name in tier:
                if tier_of.setdefault(name, number) != number:
                    raise ValueError(
                        f"{name!r} is in tier {tier_of[name]} and in tier {number}. Keep it in one."
                    )
        graph = self._order_graph()
        if nx.is_directed_acyclic_graph(graph):
            return
        required = graph.edge_subgraph(self.required).copy()
        if not nx.is_directed_acyclic_graph(required):
            cycle = [source for source, _ in nx.find_cycle(required)]
            raise ValueError(
                f"The required edges form a cycle: {_path([*cycle, cycle[0]])}. "
                "The graph must be acyclic, so remove one of them."
            )
        for source in filter(required.has_node, tier_of):
            for target, route in nx.single_source_shortest_path(required, source).items():
                if tier_of.get(target, tier_of[source]) < tier_of[source]:
                    raise ValueError(
                        f"Required {_path(route)} runs against the tiers: {source!r} is in tier "
                        f"{tier_of[source]} and {target!r} in the earlier tier {tier_of[target]}. "
                        "Remove an edge or change the tiers."
                    )

    def _order_graph(self) -> nx.DiGraph:
        """Required edges, and a numbered node between each tier and the next."""
        graph = nx.DiGraph(list(self.required))
        for boundary, (earlier, later) in enumerate(pairwise(filter(None, self.tiers))):
            graph.add_edges_from((name, boundary) for name in earlier)
            graph.add_edges_from((boundary, name) for name in later)
        return graph

    def resolve(self, names: list[str]) -> Constraints:
        """The same facts as masks over the columns `names`."""
        position = self._positions(names)
        d = len(names)
        forbidden, required, precedes = np.zeros((3, d, d), dtype=bool)
        for mask, edges in ((forbidden, self.forbidden), (required, self.required)):
            for source, target in edges:
                mask[position[target], position[source]] = True
        graph = self._order_graph()
        before = {node: np.zeros(d, dtype=bool) for node in graph}
        for node in nx.topological_sort(graph):
            reach = before[node]
            if node in position:
                precedes[position[node]] = reach
                reach[position[node]] = True
            for child in graph[node]:
                before[child] |= reach
        allowed = ~(forbidden | precedes.T | np.eye(d, dtype=bool))
        return Constraints(allowed, required, precedes)

    def _named(self) -> list[str]:
        groups = (*self.forbidden, *self.required, *self.tiers)
        return list(dict.fromkeys(name for group in groups for name in group))

    def restricted(self, columns: Iterable[Any]) -> "Knowledge":
        """The facts that concern only these columns, for a table that lacks some of the others."""
        kept = {tidy(str(name)) for name in columns}
        forbidden, required = (
            [edge for edge in edges if kept.issuperset(map(tidy, edge))]
            for edges in (self.forbidden, self.required)
        )
        tiers = [[name for name in tier if tidy(name) in kept] for tier in self.tiers]
        return Knowledge(forbidden, required, list(filter(None, tiers)))

    def _positions(self, names: list[str]) -> dict[str, int]:
        index = {tidy(name): j for j, name in enumerate(names)}
        index |= {name: j for j, name in enumerate(names)}
        position = {name: index.get(name, index.get(tidy(name), -1)) for name in self._named()}
        if unknown := [name for name, j in position.items() if j < 0]:
            raise ValueError(
                f"The knowledge names unknown columns: {with_suggestions(unknown, names)}. "
                f"The columns are {listing(names)}. Correct the names, or drop what is said of "
                "them with knowledge.restricted(columns)."
            )
        spelling: dict[int, str] = {}
        for name, j in position.items():
            if spelling.setdefault(j, name) != name:
                raise ValueError(
                    f"The knowledge spells one column both {spelling[j]!r} and {name!r}. "
                    "Use one spelling."
                )
        return position

    def to_dict(self) -> dict[str, Any]:
        """Plain lists, ready for JSON or YAML."""
        groups = {key: [list(group) for group in getattr(self, key)] for key in _KEYS[1:]}
        return {"format_version": FORMAT_VERSION, **groups}

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "Knowledge":
        """The inverse of `to_dict`. Every key is optional, and an edge may read "a -> b"."""
        if not isinstance(content, Mapping):
            raise ValueError(
                f"Expected the keys forbidden, required or tiers, not {reprlib.repr(content)}."
            )
        check_version(content.get("format_version", FORMAT_VERSION))
        if unknown := [str(key) for key in content if key not in _KEYS]:
            raise ValueError(
                f"Unknown key {with_suggestions(unknown, _KEYS)}. The keys are {listing(_KEYS)}."
            )
        return cls(*(content.get(key) or () for key in _KEYS[1:]))

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> "Knowledge":
        """Read a YAML or JSON file in the form of `from_dict`, or a Tetrad knowledge file."""
        try:
            content = read_settings(Path(path))
            return cls.from_dict({} if content is None else content)
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)}: {error}") from None


def _path(names: Iterable[str]) -> str:
    return " -> ".join(map(repr, names))


def _items(value: Any, what: str) -> list[Any]:
    if value is None:
        return []
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise ValueError(f"{what} must be a list, not {reprlib.repr(value)}.")
    return sorted(value, key=repr) if isinstance(value, Set) else list(value)


def _name(value: Any, what: str) -> str:
    # A DataFrame's columns may be numbered; the estimators know those by their digits.
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise ValueError(f"{what} holds {reprlib.repr(value)} where a column name should be.")
    return str(value)


def _edge(value: Any, what: str) -> tuple[str, str]:
    ends = []
    if isinstance(value, str):
        ends = [end.strip() for end in _ARROW.split(value) if not end.endswith("<")]
    elif isinstance(value, Iterable) and not isinstance(value, Set | Mapping):
        ends = list(value)
    if len(ends) != 2:
        raise ValueError(
            f"{what} holds {reprlib.repr(value)}, which is not an edge. Give a list of edges, "
            "each as [source, target] or as 'source -> target'."
        )
    return _name(ends[0], what), _name(ends[1], what)


def _tier(value: Any) -> tuple[str, ...]:
    names = [value] if isinstance(value, str | Integral) else _items(value, "Each tier")
    return tuple(dict.fromkeys(_name(name, "tiers") for name in names))
