"""`sica fit` without options on ordinary tables, as a new user would run it."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import sica
from sica.core.arrays import Floats
from sica.report.sentences import sentences
from sica.tables.roles import DATES

from ..datasets.everyday import MOST_LEVELS, listed_tables, read_rdataset
from ..methods.direct_fast import direct_lingam_fast
from ..reporting.markdown import markdown_table
from .study import SEALED_CAVEAT, Request, Row, Study, Task, attempted

OURS, DEMO = "order_search", "The README's demo"
_DEMO_RUNS = 4
_MENDING = ", and three labels were mended where a table's description contradicts them"


def tasks(request: Request) -> Iterator[Task]:
    listed = listed_tables(request.sealed)
    listed = listed.head(math.ceil(request.scale * len(listed)))
    _compile()
    for table in listed.itertuples():
        yield partial(try_table, table.table, table.uncaused.split(), table.no_time)
    yield from [time_demo] * _DEMO_RUNS


def _sica(folder: Path, command: str) -> tuple[int, str, float]:
    """The exit status of a process of its own, all that it printed, and its seconds."""
    words = [sys.executable, "-m", "sica.cli", *command.split()]
    settings = os.environ | {"OMP_NUM_THREADS": "1", "PYTHONIOENCODING": "utf-8"}
    start = time.perf_counter()
    done = subprocess.run(words, cwd=folder, env=settings, capture_output=True, encoding="utf-8")
    return done.returncode, done.stdout + done.stderr, time.perf_counter() - start


def _compile() -> None:
    with tempfile.TemporaryDirectory() as folder:
        _sica(Path(folder), "simulate --out . --rows 300 --curved 0.5 --capped 0.3")
        _sica(Path(folder), "fit data.csv --out fit")


def time_demo() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        _sica(Path(folder), "simulate --out demo")
        seconds = _sica(Path(folder), "fit demo/data.csv --out demo/fit")[2]
    return [{"data": DEMO, "method": OURS, "status": "ok", "seconds": seconds}]


def try_table(name: str, uncaused: list[str], no_time: bool) -> list[Row]:
    frame, labels = read_rdataset(name), {"data": name, "no_time": no_time}
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "table.csv"), index=False)
        rows = [attempted(labels | {"method": OURS}, partial(_fit, path, frame, uncaused))]
        for method in ("flop", "direct_lingam_fast") if uncaused else ():
            measure = partial(_rival, path, method, uncaused)
            rows.append(attempted(labels | {"method": method}, measure))
    return rows


def _fit(path: Path, frame: pd.DataFrame, uncaused: list[str]) -> Row:
    status, printed, seconds = _sica(path.parent, f"fit {path.name} --out fit")
    if "Traceback" in printed or status not in (0, 1):
        return {"status": "error", "message": f"The command crashed with status {status}."}
    if status:
        return {"status": "refused", "message": sentences(printed.strip())[0]}
    record = json.loads((path.parent / "fit/run.json").read_text(encoding="utf-8"))
    edges = pd.read_csv(path.parent / "fit/evidence.csv", dtype={"source": str, "target": str})
    dates = [name for name in frame if record["left_out"].get(name) == DATES]
    outward = edges["source"].isin(uncaused) & ~edges["target"].isin(uncaused)
    inward = edges["target"].isin(uncaused) & ~edges["source"].isin(uncaused)
    return {
        "seconds": seconds,
        "words": len(printed.split()),
        "warnings": len(record["warnings"]),
        "advised_lags": any("--lags" in warning for warning in record["warnings"]),
        "dropped_categories": len(
            _dropped_categories(frame.drop(columns=dates), record["columns"])
        ),
        "arrows": (outward | inward).sum(),
        "outward": outward.sum(),
        "settled": edges["settled"][outward | inward].sum(),
        "settled_outward": edges["settled"][outward].sum(),
    }


def _dropped_categories(frame: pd.DataFrame, fitted: list[str]) -> list[str]:
    """The text columns of few levels that were not fitted, and recode no column that was."""
    kept = [pd.factorize(frame[name])[0] for name in frame if name.strip() in fitted]
    return [
        name
        for name, column in frame.select_dtypes(exclude="number").items()
        if 1 < column.nunique() <= MOST_LEVELS
        and not any(np.array_equal(pd.factorize(column)[0], codes) for codes in kept)
    ]


def _rival(path: Path, method: str, uncaused: list[str]) -> Row:
    table = sica.read_table(path, categories=True)
    X = _independent_columns(pd.DataFrame(table.values, columns=table.names))
    edges = _flop(X.to_numpy()) if method == "flop" else direct_lingam_fast(X.to_numpy()).T != 0
    first = X.columns.isin(uncaused)
    outward, inward = edges[first][:, ~first].sum(), edges[~first][:, first].sum()
    return {"arrows": outward + inward, "outward": outward}


def _independent_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Standardised, with means for missing cells, less each column that earlier ones determine."""
    frame = ((frame - frame.mean()) / frame.std()).fillna(0)
    unexplained = np.abs(np.linalg.qr(frame.to_numpy()).R.diagonal())
    return frame.loc[:, unexplained > 1e-3 * np.sqrt(len(frame))]


def _flop(X: Floats) -> Floats:
    """Causes in the rows; an undirected edge is half an arrow each way."""
    from ..methods.flop import flop

    marks = flop(X)
    return (marks == 1) + 0.5 * ((marks == 2) | (marks.T == 2))


def summarise(runs: pd.DataFrame) -> str:
    demo = runs.loc[runs["data"] == DEMO, "seconds"].median()
    runs = runs[runs["data"] != DEMO]
    tried = runs[runs["method"] == OURS]
    fitted, failed = tried[tried["status"] == "ok"], tried[tried["status"] != "ok"]
    no_time, times = fitted[fitted["no_time"].astype(bool)], fitted["seconds"] / demo
    measures = [
        ("Tables fitted", f"{len(fitted)} of {len(tried)}"),
        (
            "Categories dropped that are no dates, and repeat no column",
            f"{fitted['dropped_categories'].sum():.0f}",
        ),
        ("Words printed, median", f"{fitted['words'].median():.0f}"),
        ("Tables with a warning", _count(fitted["warnings"] > 0)),
        ("Advised to use lags, with one row a person", _count(no_time["advised_lags"])),
        ("Time over the README demo's, median", f"{times.median():.1f}"),
        ("Time over the README demo's, slowest", f"{times.max():.1f}"),
    ]
    arrows = [
        (method, _share(rows, "outward", "arrows"), (rows["status"] == "error").sum())
        for method, rows in runs.groupby("method", sort=False)
    ]
    arrows.insert(1, (f"{OURS}, settled", _share(fitted, "settled_outward", "settled"), ""))
    used = runs["used_in_development"].all()
    parts = [
        f"# {'Everyday' if used else 'Sealed everyday'} tables",
        "This runs `sica fit` without options on CSV files of R's example data. "
        f"{'They were used to tune the code.' if used else SEALED_CAVEAT} Times are of the whole "
        f"command, warm and on one core; the demo, without its bootstrap, took {demo:.2f} s.",
        markdown_table(("Measure", "Result"), measures),
        "Arrows at a column that nothing can cause, such as age, should point outward. Those "
        "columns, and the tables with one row a person, are model-labelled from the names"
        f"{_MENDING if used else ' alone'}. The rivals get codes for categories, means "
        "for missing cells, and no collinear column. An undirected edge is half an arrow each way.",
        markdown_table(("Method", "Arrows that point outward", "Failed fits"), arrows),
    ]
    if len(failed):
        parts.append(markdown_table(("Not fitted", "Message"), failed[["data", "message"]].values))
    return "\n\n".join(parts) + "\n"


def _count(hits: pd.Series) -> str:
    return f"{hits.astype(bool).sum()} of {len(hits)}"


def _share(rows: pd.DataFrame, part: str, whole: str) -> str:
    hits, total = rows[part].sum(), rows[whole].sum()
    return f"{hits:g} of {total:g}" + (f" ({hits / total:.0%})" if total else "")


STUDY = Study.of_one_table(tasks, summarise)
