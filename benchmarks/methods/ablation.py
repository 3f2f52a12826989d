"""The order search with one part left out, or from another starting order."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import fields, replace

import numpy as np
from sklearn.utils import check_random_state

from sica.core.arrays import Floats
from sica.order_search import OrderSearchLiNGAM
from sica.search.settings import Plan
from sica.sica_lingam import SICALiNGAM

from .direct_fast import direct_order


def _sica_order(X: Floats) -> list[int]:
    with warnings.catch_warnings():
        # A poor start is what is being measured, not a fault of the search.
        warnings.simplefilter("ignore")
        return SICALiNGAM(alpha=0.1, escalate=False).fit(X).causal_order_


_STARTS: dict[str, Callable[[Floats], list[int]]] = {"sica": _sica_order, "direct": direct_order}


class AblatedOrderSearch(OrderSearchLiNGAM):
    """`start` is guess, random, sica or direct; `without` names fields of `Plan` to switch off."""

    def __init__(
        self, start: str = "guess", without: Sequence[str] = (), random_state: int = 0
    ) -> None:
        super().__init__(random_state=random_state)
        self.start = start
        self.without = without

    def check_params(self) -> None:
        super().check_params()
        if self.start not in ("guess", "random", *_STARTS):
            raise ValueError(f"start must be guess, random, sica or direct, not {self.start!r}.")
        stages = [stage.name for stage in fields(Plan) if stage.default is True]
        if not set(self.without) <= set(stages):
            raise ValueError(f"without must be a list from {stages}, not {self.without!r}.")

    def _plan(self) -> Plan:
        plan = Plan(**dict.fromkeys(self.without, False))  # type: ignore[arg-type]
        if self.start == "guess":
            return plan
        if self.start == "random":
            rng = check_random_state(self.random_state)
            return replace(plan, start=lambda series: rng.permutation(len(series)))
        return replace(plan, start=lambda series: np.array(_STARTS[self.start](series.T)))
