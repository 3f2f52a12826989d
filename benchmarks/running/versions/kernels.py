"""Dropping compiled kernels that are older than their sources.

numba checks a cached kernel against its own file only, so it would keep running the old version
of a function that the kernel calls in another file.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from numba.core.caching import UserProvidedCacheLocator
from numba.misc.appdirs import AppDirs

from .imports import OUR_PACKAGES, dependencies


def drop_stale_kernels(files: Mapping[str, Path] | None = None) -> None:
    """`files` maps modules to their source files; by default, all of ours."""
    for module, path in (dict(_our_files()) if files is None else files).items():
        # Another run may be doing the same, or the installation may be read-only.
        with suppress(OSError):
            for folder in _cache_folders(path):
                _drop_if_stale(module, list(folder.glob(f"{path.stem}.*.nb[ci]")))


def _our_files() -> Iterator[tuple[str, Path]]:
    for package in OUR_PACKAGES:
        root = Path(import_module(package).__path__[0])
        for path in root.rglob("*.py"):
            module = ".".join([package, *path.relative_to(root).with_suffix("").parts])
            yield module.removesuffix(".__init__"), path


def _cache_folders(source: Path) -> list[Path]:
    """Every place where numba may keep the kernels of `source`."""
    roots = [os.environ.get("NUMBA_CACHE_DIR"), AppDirs("numba", False).user_cache_dir]
    subpath = UserProvidedCacheLocator.get_suitable_cache_subpath(str(source))
    return [source.parent / "__pycache__", *(Path(root, subpath) for root in roots if root)]


def _drop_if_stale(module: str, cached: list[Path]) -> None:
    if not cached:
        return
    edited = max((path.stat().st_mtime for path in dependencies(module)[0].values()), default=0)
    if any(path.stat().st_mtime < edited for path in cached):
        for path in cached:
            path.unlink(missing_ok=True)
