"""Finding a real data set's files: in SICA_DATA_DIR, in the user's cache, or by download."""

import io
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from typing import TypeVar
from urllib.parse import unquote, urlsplit
from urllib.request import urlopen

from filelock import FileLock
from platformdirs import user_cache_path

from sica.core.atomic import write_atomically

from ..errors import DataUnavailable

_Parsed = TypeVar("_Parsed")
_UNREADABLE = (OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error, HTTPException)
_SILENCE_LIMIT = 30  # seconds
_ARCHIVE_DEPTH = 2


def load_file(name: str, url: str, parse: Callable[[bytes], _Parsed]) -> _Parsed:
    """Parse the file called `name`; `url` gives that file or an archive that holds it.

    `parse` raises ValueError on wrong content. Mirrors differ in their bytes, so that is the
    only check, and a download that fails it is not kept.
    """
    folder = os.environ.get("SICA_DATA_DIR")
    if folder and (found := _search(Path(folder).expanduser(), name)):
        path, content = found
        try:
            return parse(content)
        except ValueError as error:
            raise DataUnavailable(
                f"{name} in {path} is not the expected file: {error}. Replace it from {url}"
            ) from None

    cache = Path(os.environ.get("SICA_CACHE_DIR") or user_cache_path("sica-lingam"))
    download = cache / PurePosixPath(unquote(urlsplit(url).path)).name
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with FileLock(cache / ".lock"):
            try:
                return parse(_extract(download.read_bytes(), name))
            except _UNREADABLE:
                with urlopen(url, timeout=_SILENCE_LIMIT) as response:
                    content = response.read()
                parsed = parse(_extract(content, name))
                write_atomically(download, content)
                return parsed
    except _UNREADABLE as error:
        place = f"{folder} (SICA_DATA_DIR)" if folder else "a folder, and set SICA_DATA_DIR to it"
        raise DataUnavailable(
            f"{name} was not found, and downloading it failed ({error}). "
            f"Get {url} and put it, or {name} itself, in {place}."
        ) from None


def _search(folder: Path, name: str) -> tuple[Path, bytes] | None:
    """The file anywhere under `folder`, loose or in an archive."""
    for path in sorted(folder.rglob(name)):
        return path, path.read_bytes()
    for path in sorted(folder.rglob("*.zip")):
        try:
            for content in _members(path, name):
                return path, content
        except _UNREADABLE:
            continue
    return None


def _extract(content: bytes, name: str) -> bytes:
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content
    for member in _members(io.BytesIO(content), name):
        return member
    raise ValueError(f"the archive holds no {name}")


def _members(source: Path | io.BytesIO, name: str, depth: int = _ARCHIVE_DEPTH) -> Iterator[bytes]:
    with zipfile.ZipFile(source) as archive:
        for member in archive.namelist():
            if PurePosixPath(member).name == name:
                yield archive.read(member)
            elif member.endswith(".zip") and depth > 1 and not member.startswith("__MACOSX"):
                yield from _members(io.BytesIO(archive.read(member)), name, depth - 1)
