"""How inner loops are compiled."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise, but infinity keeps its meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


def _compiled(function: _Function, **options: Any) -> _Function:
    jit: Any = partial(numba.njit, no_cfunc_wrapper=True, **_OPTIONS, **options)
    try:
        return cast(_Function, jit(cache=True)(function))
    except RuntimeError:
        return cast(_Function, jit()(function))


def kernel(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and cache on disk wherever a folder is writable."""
    return _compiled(function)


def lean(function: _Function) -> _Function:
    """A kernel that allocates nothing. With no references to count it compiles and runs faster."""
    return _compiled(function, _nrt=False)


def inner(function: _Function) -> _Function:
    """A lean kernel for other kernels alone: it has no entry from Python to compile."""
    return cast(_Function, register_jitable(_nrt=False, **_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """A part of one kernel. numba compiles a callee again for each level of callers above it."""
    return cast(_Function, numba.njit(inline="always")(function))


@inner
def dot(a: Any, b: Any) -> float:
    """The inner product, without the cost of a BLAS call on short vectors."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@inner
def add_multiple(target: Any, factor: float, source: Any) -> None:
    """target += factor * source, without a temporary array."""
    for i in range(len(target)):
        target[i] += factor * source[i]
