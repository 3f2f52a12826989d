"""How to search: the user's settings, and the parts that an ablation leaves out."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ..core.arrays import Floats, Ints
from .rules import RULES


@dataclass(frozen=True)
class Plan:
    """How to search. The estimators run every part; an ablation leaves one out.

    `curves`, `edge_penalty` and `context` are the user's settings; None leaves one to the search.
    `start` gives the first order of the columns, (d, N), in place of a guess. `advance` is called
    after each sweep. The special rules named in `without` are off, and `fired` collects the names
    of all whose condition arose.
    """

    slides: bool = True
    tucks: bool = True
    turns: bool = True
    restarts: bool = True
    polish: bool = True
    refit: bool = True
    caution: bool = True
    curves: bool | None = None
    edge_penalty: float | None = None
    context: bool | tuple[float, ...] = True
    start: Callable[[Floats], Ints] | None = None
    n_jobs: int | None = 1
    advance: Callable[[], None] = lambda: None
    without: frozenset[str] = frozenset()
    fired: set[str] = field(default_factory=set)

    def applies(self, rule: str) -> bool:
        """Whether to follow a special rule whose condition has arisen."""
        if rule not in RULES:
            raise KeyError(f"{rule!r} is not listed in RULES.")
        self.fired.add(rule)
        return rule not in self.without
