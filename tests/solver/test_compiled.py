"""A cache that cannot be read or written costs a compilation, and nothing else."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import resource, sys
from sica.core.compiled import kernel

@kernel
def scaled(x):
    return FACTOR * x

FACTOR = {factor}
if sys.argv[1:]:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
print(scaled(7), sum(scaled.stats.cache_hits.values()))
"""
pytest.importorskip("resource")


def run(folder, factor=2, size_limit=None):
    """The kernel's result, and whether it came from the cache."""
    script = folder / "program.py"
    source = PROGRAM.format(factor=factor)
    # numba drops the cache of a file that was written again.
    if not script.exists() or script.read_text() != source:
        script.write_text(source)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", str(script)]
    if size_limit is not None:
        command.append(str(size_limit))
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return tuple(map(int, done.stdout.split()))


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_replaced(tmp_path, suffix):
    assert run(tmp_path) == (14, 0)
    (path,) = tmp_path.glob(f"cache/*/*.{suffix}")
    for content in b"", path.read_bytes()[:60], b"no pickle":
        path.write_bytes(content)
        assert run(tmp_path) == (14, 0)
    assert run(tmp_path) == (14, 1)


@pytest.mark.parametrize("size", [0, 3000])  # the second has room for the index alone
def test_a_failed_write_stops_nothing_and_revives_no_outdated_code(tmp_path, size):
    assert run(tmp_path) == (14, 0)
    assert run(tmp_path, factor=10, size_limit=size) == (70, 0)
    assert run(tmp_path, factor=10) == (70, 0)
