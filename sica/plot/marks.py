"""The marks that an edge can carry, the same in every picture and on the terminal."""

from dataclasses import dataclass

from ..graph import Graph


@dataclass(frozen=True)
class Mark:
    """`name` is also a CSS class in the report."""

    name: str
    sign: str
    meaning: str


CURVED = Mark("curved", "~", "a curve")
FORMULA = Mark("formula", "=", "part of a formula")
CATEGORY = Mark("category", "\N{IDENTICAL TO}", "at a category, so without a sign")
REVERSIBLE = Mark("reversible", "?", "may point the other way")
INDIRECT = Mark("indirect", "!", "may be indirect or confounded")
WEAK = Mark("weak", "\N{MULTIPLICATION SIGN}", "too weak to be sure")
DOUBTS = (REVERSIBLE, INDIRECT, WEAK)
MARKS = (CURVED, FORMULA, CATEGORY, *DOUBTS)
# Each form in one word.
FORM_WORDS = {CURVED: "curve", FORMULA: "formula", CATEGORY: "category"}


def form_of(graph: Graph, source: int, target: int, lag: int) -> Mark | None:
    """None for a straight line."""
    if graph.categorical & {source, target}:
        return CATEGORY
    if (source, target, lag) not in graph.curved:
        return None
    return FORMULA if target in graph.derived else CURVED


def doubt_of(graph: Graph, source: int, target: int, lag: int) -> Mark | None:
    """None unless the edge is open. If it may be no direct effect, the direction hardly matters."""
    if (source, target, lag) in graph.doubtful:
        return INDIRECT if (source, target, lag) in graph.indirect else WEAK
    return REVERSIBLE if graph.is_open(source, target, lag) else None
