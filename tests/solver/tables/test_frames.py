"""Whatever holds a table, the same names and numbers come out."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import sica
from sica.tables.frames import as_table

NAN = np.nan
CELLS = {
    "x1": [0.5, None, 2.0],
    "count": [3, 4, None],
    "wet": [True, None, False],
    "smokes": ["yes", "no", None],
}
VALUES = [[0.5, 3, 1, 1], [NAN, 4, NAN, 0], [2, NAN, 0, NAN]]


def arrow(cells):
    return pytest.importorskip("pyarrow").table(cells)


@pytest.mark.parametrize(
    "make",
    [
        pd.DataFrame,
        lambda cells: pd.DataFrame(cells).convert_dtypes(),
        lambda cells: pd.DataFrame(cells).astype("category"),
        lambda cells: pd.DataFrame(cells, dtype=object),
        lambda cells: arrow(cells).to_pandas(types_mapper=pd.ArrowDtype),
        pl.DataFrame,
        pl.LazyFrame,
        arrow,
    ],
)
def test_frames_of_every_library(make):
    table = as_table(make(CELLS))
    assert (table.names, table.named) == (list(CELLS), True)
    np.testing.assert_array_equal(table.values, VALUES)
    assert "'wet' with True = 1; 'smokes' with yes = 1" in table.notes[0]
    assert "4 missing cells in 2 of 3 rows" in table.notes[1]
    assert as_table(table) is table
    np.testing.assert_array_equal(
        as_table(make(CELLS), ["wet", "x1"]).values, table.values[:, [2, 0]]
    )


def test_lists_and_masked_arrays():
    rows = as_table(list(zip(*CELLS.values(), strict=True)))
    np.testing.assert_array_equal(rows.values, VALUES)
    assert (rows.names, rows.named) == (["x0", "x1", "x2", "x3"], False)
    assert as_table([[1.5, "a"], [Decimal(2), "b"]]).values.tolist() == [[1.5, 0], [2, 1]]
    masked = np.ma.masked_equal([[1.0, -9], [2, 3]], -9)
    np.testing.assert_array_equal(as_table(masked).values, [[1, NAN], [2, 3]])
    assert masked.data[0, 1] == -9


def test_ordered_categories_are_numbered():
    levels, cells = ["low", "mid", "high"], ["high", "low", "mid"]
    for ordered in (
        pd.DataFrame({"a": pd.Categorical(cells, levels, ordered=True)}),
        pl.DataFrame({"a": pl.Series(cells, dtype=pl.Enum(levels))}),
    ):
        assert as_table(ordered).values.ravel().tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ([1, 2], ["1", "2"]),
        ([1, "b"], ["1", "b"]),
        (pd.MultiIndex.from_tuples([("a", 1), ("a", 2)]), ["('a', 1)", "('a', 2)"]),
    ],
)
def test_any_names_become_text(columns, names):
    assert as_table(pd.DataFrame(np.eye(2), columns=columns)).names == names


@pytest.mark.parametrize(
    "column",
    [
        pd.period_range("2020", periods=3),
        pd.interval_range(0, 3),
        pd.to_timedelta([1, 2, 3]),
        pd.date_range("2020", periods=3, tz="UTC"),
        [1, "x", 2],
        [1j, 2, 3],
        [[1], [2], [3]],
        [1, np.inf, 2],
    ],
)
def test_other_cells_are_refused_by_name(column):
    frame = pd.DataFrame({"a": [1, 2, 4], "odd": column})
    with pytest.raises(ValueError, match="column 'odd'"):
        as_table(frame)
    assert as_table(frame, ["a"]).names == ["a"]


def test_an_array_needs_no_pandas():
    code = (
        "import sys; sys.modules['pandas'] = None\n"
        "import numpy\nfrom sica.tables.validation import check_table\n"
        "print(check_table(numpy.eye(5)[:, :2]).names)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "['x0', 'x1']\n"


@pytest.mark.parametrize(
    ("make", "names"),
    [
        (lambda X: pl.DataFrame(X, schema=["x1", "x2", "x3"]), ["x1", "x2", "x3"]),
        (lambda X: pd.DataFrame(X, columns=[1, 2, "c"]), ["1", "2", "c"]),
    ],
)
def test_the_frames_names_hold_everywhere(make, names):
    X = np.random.default_rng(0).uniform(size=(300, 3)).cumsum(axis=1)
    frame, edge = make(X), tuple(names[:2])
    assert sica.OrderSearchLiNGAM().fit(frame).to_networkx().has_edge(*edge)
    model = sica.OrderSearchLiNGAM(knowledge=sica.Knowledge([edge])).fit(frame)
    assert not model.to_networkx().has_edge(*edge)
    result = model.bootstrap(frame, 2)
    assert list(result.column_names) == model.column_names_ == names
    assert result.frequencies[1, 0] == 0
    assert set(model.assess(frame)["source"]) <= set(names)
