"""From an experiment's settings to its checked list of fits."""

import hashlib
import inspect
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

import numpy as np
from hydra.errors import InstantiationException
from hydra.utils import get_object

from ..datasets.problem import Problem
from ..digests import digest
from ..errors import BenchError, DataUnavailable
from ..methods.adapter import ORACLE, ORIENTATIONS, Method, bind
from .code_version import code_version
from .settings import Cell, Limit, Settings

_REFUSALS = (TypeError, ValueError, ImportError, InstantiationException)


@dataclass(frozen=True)
class DataSet:
    """A recipe for one table. `labels` place it in its experiment and do not affect the data."""

    target: str
    params: dict[str, Any]
    seed: int
    labels: dict[str, Any]

    def load(self) -> Problem:
        try:
            return get_object(self.target)(seed=self.seed, **self.params)
        except DataUnavailable:
            raise
        except _REFUSALS as error:
            shown = ", ".join(f"{name}={value}" for name, value in self.params.items())
            raise BenchError(f"dataset: {error} (Settings: {shown})") from None


@dataclass(frozen=True)
class Task:
    """One method on one data set. Equal keys mean equal results; `cost` only orders the work."""

    name: str
    method: Method
    code_version: str
    data: DataSet
    key: str
    cost: float
    time_limit: float | None


def check_methods(settings: Settings) -> dict[str, Method]:
    """The experiment's methods; a setting that one of them would refuse is refused now."""
    return {name: _method(name, dict(file)) for name, file in settings.methods.items()}


def plan(settings: Settings) -> list[Task]:
    """Every fit of the experiment, in the order of its table. Each data set is loaded once."""
    methods = check_methods(settings)
    versions = {name: code_version(method) for name, method in methods.items()}
    identities = {name: digest([asdict(methods[name]), versions[name]]) for name in methods}
    counts = dict.fromkeys(methods, 0)
    tasks = []
    for data in _data_sets(settings):
        problem = data.load()
        n_samples, d = problem.X.shape
        content = _content_hash(problem)
        for name, method in methods.items():
            if method.target == ORACLE and problem.truth is None:
                raise BenchError(f"{name} needs a true graph, which this data set lacks. Drop it.")
            limit = settings.limits.get(name, Limit())
            if counts[name] == limit.data_sets or (limit.max_d is not None and d > limit.max_d):
                continue
            counts[name] += 1
            key = digest([identities[name], content])
            cost = settings.methods[name].get("cost", 10) * (d / 100) ** 2 * n_samples / 1000
            tasks.append(Task(name, method, versions[name], data, key, cost, settings.time_limit))
    if not tasks:
        raise BenchError(f"The limits of {settings.name} leave nothing to run. Raise them.")
    return tasks


def _method(name: str, file: dict[str, Any]) -> Method:
    if "_target_" not in file:
        raise BenchError(f"method {name}: add _target_, the dotted path of its class or function.")
    if file.get("orientation") not in ORIENTATIONS:
        raise BenchError(
            f"method {name}: set orientation to row_is_effect if entry [j, k] of its matrix is "
            "the effect of k on j, or to row_is_cause if it is that of j on k."
        )
    if not isinstance(file.pop("cost", 0), int | float):
        raise BenchError(f"method {name}: cost must be a number, its rough seconds at d = 100.")
    target, orientation = file.pop("_target_"), file.pop("orientation")
    attribute = file.pop("attribute", Method.attribute)
    method = Method(target, orientation, file, attribute)
    try:
        call = bind(method)
        if inspect.isclass(call.func):
            model = call()
            if not hasattr(model, "fit"):
                raise TypeError(f"{target} has no fit(X). Wrap it in a function of X.")
            getattr(model, "check_params", lambda: None)()
        else:
            inputs = ["X", "true_edges"] if target == ORACLE else ["X"]
            inspect.signature(call.func).bind(*inputs, **call.keywords)
            check = getattr(inspect.getmodule(call.func), "check_params", None)
            if check and target.startswith("sica_bench."):
                check(**call.keywords)
    except _REFUSALS as error:
        raise BenchError(f"method {name}: {error.__cause__ or error}") from None
    return method


def _data_sets(settings: Settings) -> Iterator[DataSet]:
    cells: dict[Any, Cell] = settings.cells or {None: Cell()}  # type: ignore[dict-item]
    for label, cell in cells.items():
        params = settings.dataset | cell.dataset
        target = params.pop("_target_", "")
        axes = [value if isinstance(value, list) else [value] for value in params.values()]
        if not all(axes):
            raise BenchError("dataset: a setting is an empty list. Give at least one value.")
        labels = {"cell": label, "group": cell.group, "assumptions_hold": cell.assumptions_hold}
        for values in product(*axes):
            for seed in range(settings.first_seed, settings.first_seed + settings.seeds):
                yield DataSet(target, dict(zip(params, values, strict=True)), seed, labels)


def _content_hash(problem: Problem) -> str:
    """Stands for the data's settings, code and files at once, and for nothing unrelated."""
    content = hashlib.sha256(str(problem.X.shape).encode())
    for array in (problem.X, problem.shown_order, problem.truth):
        if array is not None:
            content.update(np.ascontiguousarray(array, dtype=float).data)
    return content.hexdigest()
