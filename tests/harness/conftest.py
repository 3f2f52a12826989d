import os
import subprocess
import sys
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from sica_bench import cli
from sica_bench.datasets import fetching
from sica_bench.reporting.tables import read_runs
from sica_bench.running.isolation import stop_workers

PLUGIN = Path(__file__).parent / "plugin"
OPTIONS = ["--config-dir", str(PLUGIN / "conf")]


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    """An empty working folder, with the toy methods importable and no real data in reach."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(PLUGIN)
    monkeypatch.setenv("PYTHONPATH", str(PLUGIN), prepend=os.pathsep)
    monkeypatch.setenv("SICA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("SICA_DATA_DIR", raising=False)
    monkeypatch.setattr(fetching, "RETRIES", 0)
    return tmp_path


@pytest.fixture
def bench(workplace, monkeypatch):
    """Run sica-bench in this process, whose workers stay warm from test to test."""

    def run(*arguments, draw=False):
        undrawn = [] if draw else ["figures=false"]
        monkeypatch.setattr(sys, "argv", ["sica-bench", *OPTIONS, *arguments, *undrawn])
        cli.main()

    return run


@pytest.fixture
def spawn(workplace):
    """Start Python processes, which end with the test."""
    started = []

    def start(*arguments, **options):
        started.append(subprocess.Popen([sys.executable, *arguments], text=True, **options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def spawn_bench(spawn):
    # A shell's background job inherits an ignored SIGINT, which a user's terminal does not.
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from sica_bench.cli import main; main()"
    )
    return partial(spawn, "-c", script, *OPTIONS, stderr=subprocess.PIPE, start_new_session=True)


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + 240
        while not (result := condition()):
            assert time.monotonic() < deadline, "gave up waiting"
            time.sleep(0.05)
        return result

    return wait


@pytest.fixture
def gate(workplace, monkeypatch, wait_until):
    """Holds the `gated` method in the middle of the `small` experiment."""
    folder = workplace / "gate"
    folder.mkdir()
    (folder / "closed").touch()
    monkeypatch.setenv("TOY_GATE", str(folder))

    def held():
        return psutil.Process(int(wait_until(lambda: list(folder.glob("*.pid")))[0].stem))

    def ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    def see_end(*processes):
        wait_until(lambda: all(map(ended, processes)))

    yield SimpleNamespace(held=held, see_end=see_end, open=(folder / "closed").unlink)
    (folder / "closed").unlink(missing_ok=True)


@pytest.fixture
def metrics():
    """A finished experiment's table, without the one column that may differ between runs."""
    return lambda folder, name="small": read_runs(Path(folder, "results", name)).drop(
        columns="seconds"
    )


@pytest.fixture
def small_reference(bench, metrics):
    """What the `small` experiment gives on one worker, undisturbed."""
    bench("experiment=small", "output_dir=reference", "backend.n_jobs=1")
    table = metrics("reference")
    assert list(table["status"]) == ["ok"] * 12
    return table


@pytest.fixture
def server(workplace):
    """A web server on loopback over an empty folder, which notes what is asked of it."""
    folder, asked = workplace / "served", []
    folder.mkdir()

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            # Each file named `busy...` turns one request away.
            if busy := next(folder.glob("busy*"), None):
                busy.unlink()
                self.send_error(503)
            else:
                super().do_GET()

        def log_request(self, *_):
            asked.append(self.path)

        def log_error(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as httpd:
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield SimpleNamespace(
            url=f"http://127.0.0.1:{httpd.server_port}", folder=folder, asked=asked
        )
        httpd.shutdown()


@pytest.fixture(scope="session", autouse=True)
def _no_workers_left():
    yield
    stop_workers()
