"""Frozen dataclasses as JSON and back: equations, how a table was read, and what was decided."""

import types
from dataclasses import fields, is_dataclass
from typing import Any, Literal, get_args, get_origin, get_type_hints

import numpy as np

from ..equations import Equation


def as_plain(value: Any) -> Any:
    """`value` with dataclasses as dicts, and tuples and arrays as lists."""
    if is_dataclass(value):
        return {each.name: as_plain(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, dict):
        return {key: as_plain(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [as_plain(each) for each in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def from_plain(kind: Any, value: Any, name: str) -> Any:
    """The inverse of `as_plain`, for a value that must be of the type `kind`."""
    origin, parts = get_origin(kind), get_args(kind)
    if origin is types.UnionType:
        return None if value is None else from_plain(parts[0], value, name)
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        hints = get_type_hints(kind)
        given = [key for key in hints if key in value]  # the other fields take their defaults
        return kind(**{key: from_plain(hints[key], value[key], f"{name}.{key}") for key in given})
    if origin is dict and isinstance(value, dict):
        return {key: from_plain(parts[1], each, name) for key, each in value.items()}
    if origin is tuple and isinstance(value, list):
        return tuple(from_plain(parts[0], each, name) for each in value)
    if origin is Literal and value in parts:
        return value
    if kind in (str, int, bool) and type(value) is kind:
        return value
    if kind is float and type(value) in (int, float) and np.isfinite(value):
        return float(value)
    if kind not in (str, int, bool, float) and origin not in (dict, tuple, Literal):
        array = np.array(value, dtype=object)
        if array.ndim and all(type(cell) in (int, float) for cell in array.flat):
            return np.asarray_chkfinite(array, dtype=float)
    raise ValueError(f"{name} holds a value of the wrong kind")


def check_equations(equations: tuple[Equation, ...], stacked: np.ndarray) -> None:
    """Raise if the `equations` cannot be those of the weights `stacked`, (d, (lags + 1) d)."""
    d = len(stacked)
    if len(equations) != d:
        raise ValueError("there is not one equation for each column")
    for row, equation in zip(stacked, equations, strict=True):
        sums = len(equation.levels) if equation.kind == "category" else 1
        cuts = len(equation.levels) - 1 if equation.kind == "ordered" else sums
        sources = {effect.source + d * effect.lag for effect in equation.mean}
        changed = [effect for change in equation.changes for effect in change.mean or ()]
        if (
            equation.intercept.shape != (cuts,)
            or (equation.kind != "derived" and sources != set(np.flatnonzero(row).tolist()))
            or not all(
                0 <= each.source < d
                and each.source + d * each.lag in sources
                and each.values.shape == (sums, len(each.knots))
                and len(each.knots) > 1
                and (np.diff(each.knots) > 0).all()
                for each in (*equation.mean, *equation.spread, *changed)
            )
        ):
            raise ValueError("an equation does not match the weights")
