"""What a study consists of."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..reporting.tables import make_table

Row = dict[str, Any]
Task = Callable[[], list[Row]]

# Each summary of sealed data says this of them.
SEALED_CAVEAT = (
    "They were not used to tune the code, but they are not unseen: release 0.4.0 was scored on "
    "them, and exploratory trials saw them too."
)


@dataclass(frozen=True)
class Request:
    """The command's options, which its ``--help`` explains. No `rules` stands for all."""

    scale: float = 1.0
    first_seed: int = 0
    sealed: bool = False
    outside: bool = False
    resamples: int = 40
    settled_only: bool = False
    rules: Sequence[str] = ()


@dataclass(frozen=True)
class Results:
    """Tables by the names of their files, and summary.md. Without tables nothing is written."""

    tables: dict[str, pd.DataFrame]
    summary: str


@dataclass(frozen=True)
class Study:
    """Each of its `tasks` gives rows, and `results` gets them all.

    `options` are the fields of `Request` that it heeds, besides the scale and the first seed.
    """

    tasks: Callable[[Request], Iterable[Task]]
    results: Callable[[list[Row], Request], Results]
    options: tuple[str, ...]

    @classmethod
    def of_one_table(
        cls, tasks: Callable[[Request], Iterable[Task]], summarise: Callable[[pd.DataFrame], str]
    ) -> "Study":
        """A study of methods on data sets that may be sealed, whose rows make up runs.csv."""

        def results(rows: list[Row], request: Request) -> Results:
            runs = make_table(rows, ("data", "method", "status", "message"))
            runs["used_in_development"] = not request.sealed
            return Results({"runs.csv": runs}, summarise(runs))

        return cls(tasks, results, options=("sealed",))


def attempted(labels: Row, measure: Callable[[], Row]) -> Row:
    """A row with its `status`: a failed run is a row too."""
    try:
        return labels | {"status": "ok"} | measure()
    except Exception as error:
        return labels | {"status": "error", "message": f"{type(error).__name__}: {error}"}
