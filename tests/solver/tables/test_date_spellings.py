"""Spellings of time that pass for something else: decimals, months, time zones, empty cells."""

import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sica.tables.clocks import clock_of
from sica.tables.reading import read_table

N = 60
DATA = pd.DataFrame(np.random.default_rng(0).normal(size=(N, 2)).round(2), columns=["a", "b"])
MONTHS = pd.date_range("2008-01-01", periods=N, freq="MS")
QUARTERS = pd.date_range("1995-01-01", periods=N, freq="QS")
DAYS = pd.date_range("2001-09-10", periods=N)
HOURS = pd.date_range("2024-01-30", periods=N, freq="h")
HOUR = pd.Timedelta(hours=1)
FRENCH = ["lundi", "mardi", "mercredi", "jeudi", "vendredi", "samedi", "dimanche"]
MOIS = {9: "sept.", 10: "oct.", 11: "nov."}
DOTTED = {
    "01.2008": (MONTHS, lambda t: f"{t:%m.%Y}"),
    "2008.1": (MONTHS, lambda t: f"{t.year}.{t.month}"),
    "2008.01": (MONTHS, lambda t: f"{t:%Y.%m}"),
    "1995.1": (QUARTERS, lambda t: f"{t.year}.{t.quarter}"),
    "10.09": (DAYS, lambda t: f"{t:%d.%m}"),
    "10.9": (DAYS, lambda t: f"{t.day}.{t.month}"),
}
WORDED = {
    "1995-T1": (QUARTERS, lambda t: f"{t.year}-T{t.quarter}"),
    "1995:1": (QUARTERS, lambda t: f"{t.year}:{t.quarter}"),
    "1. Quartal": (QUARTERS, lambda t: f"{t.quarter}. Quartal {t.year}"),
    "1995-S1": (QUARTERS[::2], lambda t: f"{t.year}-S{1 + t.month // 7}"),
    "2008:1": (MONTHS, lambda t: f"{t.year}:{t.month}"),
    "range": (HOURS, lambda t: f"{t:%F %H:%M}-{t + HOUR:%H:%M}"),
    "range of dates": (HOURS, lambda t: f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}"),
    "SAS": (HOURS, lambda t: f"{t:%d%b%Y:%H:%M:%S}"),
    "short SAS": (HOURS, lambda t: f"{t:%d%b%y:%H:%M:%S}".upper()),
    "lundi": (DAYS, lambda t: f"{FRENCH[t.weekday()]} {t.day} {MOIS[t.month]} {t.year}"),
    "mar.": (DAYS, lambda t: f"{FRENCH[t.weekday()][:3]}. {t:%d/%m/%Y} à 00:00"),
}


@pytest.fixture
def read(tmp_path):
    def read(frame, sep=",", **options):
        frame.to_csv(tmp_path / "t.csv", index=False, sep=sep, decimal=".,"[sep == ";"])
        return read_table(tmp_path / "t.csv", series=True, **options)

    return read


@pytest.mark.parametrize("sep", ",;")
@pytest.mark.parametrize("kind", DOTTED | WORDED)
def test_shuffled_rows_become_one_unbroken_series(read, kind, sep):
    times, spell = (DOTTED | WORDED)[kind]
    data = DATA[: len(times)]
    table = read(data.assign(date=list(map(spell, times))).sample(frac=1, random_state=0), sep)
    np.testing.assert_array_equal(table.values, data)
    if not kind.startswith("10."):  # which have no year
        np.testing.assert_array_equal(table.dates, times)


@pytest.mark.parametrize("kind", DOTTED)
def test_dates_that_were_stored_as_numbers_step_evenly(kind):
    times, spell = DOTTED[kind]
    steps = np.diff(clock_of("date", pd.Series([float(spell(t)) for t in times])).even())
    assert steps.min() == steps.max() > 0


@pytest.mark.parametrize(
    "numbers",
    [
        2000 + np.arange(N) / 12,
        2000 + np.arange(N) / 4,
        2000.1 + np.arange(N) / 5,
        1.01 + np.arange(N) / 100,
        1.1 + np.arange(N) / 5,
        np.sort(np.random.default_rng(0).uniform(1, 12, N)),
    ],
)
def test_real_decimals_stay_decimals(numbers):
    cells = pd.Series(numbers.round(2))
    for each in cells, cells.map("{:.2f}".format):
        np.testing.assert_array_equal(clock_of("date", each).times, cells)


def test_a_time_zone_is_no_range():
    times = pd.date_range("2024-03-09", periods=N, freq="h", tz="America/New_York")
    cells = pd.Series([time.isoformat(" ", "minutes") for time in times])
    assert set(np.diff(clock_of("date", cells).times)) == {3600}


@pytest.mark.parametrize("times", [DAYS[::-1], np.arange(N)[::-1]])
def test_an_excluded_column_still_tells_the_time(read, times):
    table = read(DATA.assign(date=times), exclude=["date"])
    np.testing.assert_array_equal(table.values, DATA[::-1])


def test_excluded_cells_that_may_be_decimals_do_not(read):
    table = read(DATA.assign(date=MONTHS[::-1].strftime("%m.%Y")), exclude=["date"])
    np.testing.assert_array_equal(table.values, DATA)


def test_periods_in_parquet_are_dates_whether_or_not_pandas_has_met_any(tmp_path):
    pytest.importorskip("pyarrow")
    path = tmp_path / "t.parquet"
    DATA.set_index(MONTHS.to_period()).to_parquet(path)
    np.testing.assert_array_equal(read_table(path, series=True).dates, MONTHS)
    code = "import sica, sys; print(sica.read_table(sys.argv[1], series=True).dates[0])"
    assert subprocess.check_output([sys.executable, "-c", code, path]).startswith(b"2008-01-01")


def test_a_merged_cell_counts_for_all_its_rows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["name", "a", "b"])
    for i, row in enumerate(DATA.to_numpy().tolist()):
        book.active.append([{0: "Ann", 30: "Bo"}.get(i), *row])
    book.active.merge_cells("A2:A31")
    book.active.merge_cells("A32:A60")
    book.save(tmp_path / "t.xlsx")
    table = read_table(tmp_path / "t.xlsx", series=True, group="name")
    assert np.bincount(table.groups[~np.isnan(table.values[:, 0])]).tolist() == [30, 29]
