"""The warning for a panel with so few waves that its subjects' levels bias the weights."""

from collections.abc import Sequence

import numpy as np

from ..equations import Equation
from ..tables.series import rows_before
from ..tables.table import Table
from ..terms.panels import SUBJECTS
from .finding import Finding

_ENOUGH_WAVES = 15


def short_panel(table: Table, equations: Sequence[Equation], lags: int) -> list[Finding]:
    names = [
        name for name, each in zip(table.names, equations, strict=True) if SUBJECTS in each.context
    ]
    if not names or table.groups is None:
        return []
    subjects = table.groups[rows_before(table.values.T) >= lags]
    count = len(np.unique(subjects))
    if count < 2 or len(subjects) >= _ENOUGH_WAVES * count:
        return []
    message = (
        "This panel is short, which biases lagged effects. With so few rows a subject, taking out "
        "each subject's level can make or hide such edges (Nickell's bias). They are kept only if "
        f"they are stronger than that. About {_ENOUGH_WAVES} rows a subject are enough."
    )
    return [Finding("short_panel", tuple(names), message)]
