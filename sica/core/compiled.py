"""How inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise, but infinity keeps its meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


def kernel(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and cache on disk wherever a folder is writable."""
    jit: Any = numba.njit
    try:
        return cast(_Function, jit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(_Function, jit(**_OPTIONS)(function))


@kernel
def dot(a: Any, b: Any) -> float:
    """The inner product, without the cost of a BLAS call on short vectors."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def add_multiple(target: Any, factor: float, source: Any) -> None:
    """target += factor * source, without a temporary array."""
    for i in range(len(target)):
        target[i] += factor * source[i]
