"""What a study consists of."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

Row = dict[str, Any]
Task = Callable[[], list[Row]]


@dataclass(frozen=True)
class Request:
    """`scale` multiplies the counts of data sets. `sealed` asks for those data alone."""

    scale: float = 1.0
    first_seed: int = 0
    sealed: bool = False


@dataclass(frozen=True)
class Study:
    """Each of its `tasks` gives rows of runs.csv, and `summarise` makes summary.md from them."""

    tasks: Callable[[Request], Iterable[Task]]
    summarise: Callable[[pd.DataFrame], str]


def attempted(labels: Row, measure: Callable[[], Row]) -> Row:
    """A row with its `status`: a failed run is a row too."""
    try:
        return labels | {"status": "ok"} | measure()
    except Exception as error:
        return labels | {"status": "error", "message": f"{type(error).__name__}: {error}"}
