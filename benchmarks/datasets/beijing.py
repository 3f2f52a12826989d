"""Beijing Multi-Site Air Quality: Song Chen (2017), doi:10.24432/C5RK5G, CC BY 4.0."""

import io
from functools import partial

import numpy as np
import pandas as pd

from sica.core.arrays import Floats

from .fetching import load_file
from .problem import Problem, check_choice, generator

STATIONS = (
    *("Aotizhongxin", "Changping", "Dingling", "Dongsi", "Guanyuan", "Gucheng"),
    *("Huairou", "Nongzhanguan", "Shunyi", "Tiantan", "Wanliu", "Wanshouxigong"),
)
_USED_IN_DEVELOPMENT = (
    "Aotizhongxin",
    "Changping",
    "Dingling",
    "Dongsi",
    "Nongzhanguan",
    "Tiantan",
)
POLLUTANTS = ("PM2.5", "PM10", "SO2", "NO2", "CO", "O3")
DAYS, HOURS = 1461, 24


def beijing(seed: int, station: str, pollutant: str, url: str) -> Problem:
    """One row a complete day and one column an hour, as log(1 + x); `seed` sets the shuffle.

    The chain from each hour to the next stands for the true graph.
    """
    check_choice("station", station, STATIONS)
    check_choice("pollutant", pollutant, POLLUTANTS)
    name = f"PRSA_Data_{station}_20130301-20170228.csv"
    days = load_file(name, url, partial(_parse_days, station=station, pollutant=pollutant))
    return Problem(
        np.log1p(days[~np.isnan(days).any(axis=1)]),
        np.eye(HOURS, k=-1),
        weighted=False,
        time_series=True,
        shuffle=generator(seed, station=station, pollutant=pollutant).permutation(HOURS),
        facts={"station": station, "pollutant": pollutant}
        | {"used_in_development": station in _USED_IN_DEVELOPMENT, "assumed_truth": True},
    )


def _parse_days(content: bytes, station: str, pollutant: str) -> Floats:
    table = pd.read_csv(io.BytesIO(content), usecols=["hour", "station", pollutant])
    if not np.array_equal(table["hour"], np.tile(np.arange(HOURS), DAYS)):
        raise ValueError(f"it has {len(table):,} rows, not {DAYS * HOURS:,} in order of the hour")
    if not (table["station"] == station).all():
        raise ValueError(f"it holds rows of another station than {station}")
    values = table[pollutant].to_numpy(dtype=float)
    if (values < 0).any():
        raise ValueError(f"{pollutant} has negative values, where missing ones should be NA")
    return values.reshape(DAYS, HOURS)
