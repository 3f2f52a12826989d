"""The options of `sica fit` reach the request, and the request can be typed again."""

import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from sica.cli import fitting
from sica.cli.app import app


@pytest.fixture
def ask(monkeypatch):
    requests = []
    monkeypatch.setattr(fitting, "run_fit", requests.append)

    def ask(line):
        result = CliRunner().invoke(app, ["fit", "--out", "out", *shlex.split(line)])
        return requests.pop() if result.exit_code == 0 else result.output

    return ask


def test_only_the_settings_given_are_passed_on(ask):
    assert (ask("a.csv").settings, ask("a.csv").files) == ({}, (Path("a.csv"),))
    request = ask(
        "a.csv b.csv --lags 2 --no-curves --edge-penalty 7.5 --outliers keep --context 24,365.25 "
        "--categorical r,s --environment site --first a,b --first c --last d --verbose"
    )
    assert (request.data, request.files) == (Path("a.csv"), (Path("a.csv"), Path("b.csv")))
    assert request.settings == {
        "curves": False,
        "edge_penalty": 7.5,
        "outliers": "keep",
        "context": (24.0, 365.25),
    }
    assert (request.first, request.last, request.verbose) == (("a,b", "c"), ("d",), True)
    assert ask(request.command().removeprefix("sica fit")) == request
    plain = ask("a.csv --no-categories")
    assert plain.options.categories is False
    assert ask(plain.command().removeprefix("sica fit")) == plain
    assert ask("a.csv --lags 1 --curves --context none").settings == {
        "curves": True,
        "context": "none",
    }


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--edge-penalty 0", "positive"),
        ("--edge-penalty nan", "positive"),
        ("--context auto", "needs --lags"),
        ("--lags 1 --context daily", "auto, none, or periods"),
        ("--method sica --no-curves", "sica does not take --no-curves"),
        ("--method cyclic --categorical r", "cyclic does not take --categorical"),
        ("--method latent --environment r", "latent does not take --environment"),
        ("b.csv --method sica", "does not take several files"),
    ],
)
def test_impossible_options(ask, line, message):
    assert message in ask(f"a.csv {line}")
