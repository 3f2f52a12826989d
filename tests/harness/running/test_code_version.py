import os
import sys
from importlib import invalidate_caches

import numpy as np
import pytest

import sica
from sica_bench.methods.adapter import Method
from sica_bench.running.isolation import fit_in_worker, stop_workers
from sica_bench.running.versions import code_version as versions
from sica_bench.running.versions import imports
from sica_bench.running.versions.kernels import drop_stale_kernels
from sica_bench.running.worker import Request

FILES = {
    "__init__.py": "",
    "method.py": "from .kernel import step\n\ndef fit(X):\n    from . import late\n    return X\n",
    "kernel.py": "def step(x):\n    return x + 1\n",
    "late.py": "from sica import score\nLIMIT = 1\n",
    "plots.py": "COLOUR = 1\n",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    (tmp_path / "mine").mkdir()
    for name, text in FILES.items():
        (tmp_path / "mine" / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    forget()
    yield tmp_path / "mine"
    forget()


def forget():
    """Stand in for the start of a new process."""
    for module in (versions, imports):
        for value in vars(module).values():
            getattr(value, "cache_clear", lambda: None)()
    for name in [name for name in sys.modules if name.partition(".")[0] == "mine"]:
        del sys.modules[name]
    invalidate_caches()


def version():
    forget()
    return versions.code_version(Method("mine.method.fit", "row_is_effect"))


@pytest.mark.parametrize(
    ("name", "text", "reruns"),
    [
        ("kernel.py", "def step(x):\n    return x + 2\n", True),
        ("late.py", "from sica import score\nLIMIT = 2\n", True),
        ("kernel.py", '"""Doc."""\n\ndef step( x ):\n    "More."\n    return x+1  # why\n', False),
        ("plots.py", "COLOUR = 2\n", False),
    ],
)
def test_only_an_edit_to_code_in_use_changes_the_version(package, name, text, reruns):
    before = version()
    (package / name).write_text(text)
    assert (version() != before) == reruns


def test_a_new_numpy_changes_the_version(package, monkeypatch):
    before, real = version(), versions.metadata.version
    monkeypatch.setattr(versions.metadata, "version", lambda n: "99" if n == "numpy" else real(n))
    assert version() != before


def test_a_lazy_export_of_sica_is_followed(package):
    files, _ = imports.dependencies("mine.method")
    assert "sica.metrics" in files and "sica.sica_lingam" not in files


def test_sica_fits_depend_on_the_solver_and_not_on_its_presentation():
    files, libraries = imports.dependencies("sica.sica_lingam")
    assert {"sica.sica_lingam.solvers.newton", "sica.core.compiled", "sica.base"} <= set(files)
    assert "numba" in libraries
    unrelated = ("sica.plot", "sica.cli", "sica.report", "sica.order_search", "sica.search")
    assert not [name for name in files if name.startswith((*unrelated, "sica_bench"))]
    for baseline in ("notears", "direct_fast", "oracle"):
        files, _ = imports.dependencies(f"sica_bench.methods.{baseline}")
        assert not [name for name in files if name.startswith((*unrelated, "sica_bench.figures"))]


@pytest.mark.parametrize("name", ["SICALiNGAM", "LaggedLiNGAM", "CyclicLiNGAM", "LatentLiNGAM"])
def test_the_version_covers_all_code_that_a_fit_runs(name):
    estimator, ran = getattr(sica, name), set()
    settings = {"n_lags": 1, "curved": 1, "season": 12} if name == "LaggedLiNGAM" else {}
    X, model = sica.simulate(4, 300, random_state=0, **settings).X, estimator()
    if settings:
        X[::9, 0], X[:, 1] = np.nan, X[:, 1] > 0
    model.fit(X)  # so that imports and compiling are done
    sys.setprofile(lambda frame, *_: ran.add(frame.f_globals.get("__name__", "")))
    try:
        model.fit(X)
    finally:
        sys.setprofile(None)
    ours = {module for module in ran if module.startswith("sica.")}
    assert "sica.base" in ours and ours <= set(imports.dependencies(estimator.__module__)[0])


def test_an_edited_kernel_does_not_run_stale(package, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "compiled"))
    compiled = "import numba\n@numba.njit(cache=True)\n"
    (package / "method.py").write_text(
        f"from .kernel import step\n{compiled}def fit(X):\n    return X * step()\n"
    )
    method, cached = Method("mine.method.fit", "row_is_effect"), []
    for factor in (2.0, 30.0):
        (package / "kernel.py").write_text(f"{compiled}def step():\n    return {factor}\n")
        stop_workers()
        assert fit_in_worker(Request(method, version(), np.eye(2))).matrix[0, 0] == factor
        cached += tmp_path.glob("compiled/*/method.*.nbc")
    stop_workers()
    assert cached


def test_a_kernel_is_dropped_when_a_file_that_it_imports_is_newer(package):
    (package / "__pycache__").mkdir()
    names = ["method.fit-3.py311.nbi", "method.fit-3.py311.1.nbc", "plots.draw-1.py311.1.nbc"]
    for name in names:
        (package / "__pycache__" / name).touch()

    def left():
        drop_stale_kernels({f"mine.{path.stem}": path for path in package.glob("*.py")})
        return sorted(path.name for path in package.glob("__pycache__/*.nb?"))

    assert left() == sorted(names)
    later = (package / "__pycache__" / names[0]).stat().st_mtime + 10
    os.utime(package / "kernel.py", (later, later))
    assert left() == names[2:]
