"""What `effect` returns."""

from dataclasses import dataclass, field

import pandas as pd

COLUMNS = ("kind", "label", "estimate", "low", "high", "rows", "adjusted_for")


@dataclass(frozen=True, eq=False)
class Effect:
    """The average total effect of `cause` on `outcome`. It prints as a few plain sentences.

    Attributes
    ----------
    cause, outcome : str
        The two columns' names.
    values : two values or None
        The cause goes from the first to the second. With None it rises by one unit.
    estimate, low, high : float
        In the outcome's units, with the 95% interval. For a yes/no outcome or a category it is a
        change of probability.
    standard_error : float
        Of the estimate.
    is_chance : bool
        Whether the estimate is such a change of probability.
    adjusted_for : list of str
        The columns that were held still.
    robustness : float
        The share of the unexplained variance, of both cause and outcome, that a hidden cause
        would have to explain to erase the estimate.
    sentences, warnings : list of str
        The answer in words, and why it may mislead. If the table cannot answer, or the answer
        depends on which columns come before the cause, the first sentence says so.
    table : pandas.DataFrame
        Every estimate, with its `label`, `low`, `high`, the number of `rows` that it was fitted to
        and the columns that it is `adjusted_for`. Its `kind` is "effect", "unadjusted", "level"
        for the cause's other levels, "group" for those of `by`, or "open" for the answer if the
        columns in `label` stood on the other side of the cause.

    Examples
    --------
    >>> import sica
    >>> X = sica.simulate(3, random_state=0).X
    >>> found = sica.effect(X, "x1", "x0", before=["x2"])
    >>> found.adjusted_for, found.table["kind"].tolist()
    (['x2'], ['effect', 'unadjusted'])
    """

    cause: str
    outcome: str
    estimate: float
    low: float
    high: float
    standard_error: float
    adjusted_for: list[str]
    robustness: float
    warnings: list[str]
    table: pd.DataFrame = field(repr=False)
    sentences: list[str] = field(repr=False)
    is_chance: bool = field(repr=False)
    # These have defaults, for the pickles of a release that lacked them.
    values: tuple[float | str, float | str] | None = None
    # What the page draws: see `balance.py`.
    _balance: pd.DataFrame | None = field(default=None, repr=False)
    _overlap: pd.DataFrame | None = field(default=None, repr=False)
    _has_arms: bool = field(default=False, repr=False)

    @property
    def _further_warnings(self) -> list[str]:
        """The warnings that do not already lead the answer."""
        return [each for each in self.warnings if each not in self.sentences]

    def __str__(self) -> str:
        later = [f"Warning: {each}" for each in self._further_warnings]
        return "\n".join([*self.sentences, *later])
