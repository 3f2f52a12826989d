"""A program written against release 0.1.0 keeps working."""

import runpy
from pathlib import Path

import pytest

from sica_bench.running.isolation import stop_workers

PROGRAM = runpy.run_path(str(Path(__file__).with_name("program.py")))


@pytest.mark.filterwarnings("ignore:.*found in sys.modules:RuntimeWarning")
@pytest.mark.parametrize("part", PROGRAM["PARTS"])
def test_the_program_still_runs(part, tmp_path, monkeypatch, request):
    request.addfinalizer(stop_workers)
    monkeypatch.chdir(tmp_path)
    # sica-bench adds the working folder to the import path.
    monkeypatch.syspath_prepend(tmp_path)
    if part.__name__ == "modules":  # or its calibration would fit the largest outside tables too
        monkeypatch.delenv("SICA_DATA_DIR", raising=False)
    part()
