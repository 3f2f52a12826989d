"""Drop compiled kernels that are older than their sources.

numba checks a cached kernel against its own file only, so it would keep running the old version
of a function that the kernel calls in another file.
"""

from contextlib import suppress
from importlib import import_module
from pathlib import Path

from .running.imports import OUR_PACKAGES, dependencies


def drop_stale_kernels(packages: tuple[str, ...] = OUR_PACKAGES) -> None:
    for package in packages:
        root = Path(import_module(package).__path__[0])
        for folder in root.rglob("__pycache__"):
            for stem in {path.name.partition(".")[0] for path in folder.glob("*.nbc")}:
                module = ".".join([package, *folder.parent.relative_to(root).parts, stem])
                # Another run may be doing the same, or the installation may be read-only.
                with suppress(OSError):
                    _drop_if_stale(module, list(folder.glob(f"{stem}.*.nb[ci]")))


def _drop_if_stale(module: str, cached: list[Path]) -> None:
    edited = max((path.stat().st_mtime for path in dependencies(module)[0].values()), default=0)
    if any(path.stat().st_mtime < edited for path in cached):
        for path in cached:
            path.unlink(missing_ok=True)


if __name__ == "__main__":
    drop_stale_kernels()
