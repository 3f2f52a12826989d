from importlib import metadata

import sica
from sica_bench.reporting.manifest import environment


def test_the_release_is_that_of_the_code_and_not_of_an_old_install(monkeypatch):
    monkeypatch.setattr(metadata, "version", lambda name: "0.0.1")
    packages = environment()["packages"]
    assert packages["sica-lingam"] == sica.__version__
    assert packages["numpy"] == "0.0.1"
