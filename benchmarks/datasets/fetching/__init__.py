"""Finding a real data set's files: in SICA_DATA_DIR, in the user's cache, or by download."""

import hashlib
import io
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePath, PurePosixPath
from typing import Any, TypeVar
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pandas as pd
from filelock import FileLock
from platformdirs import user_cache_path

from ...errors import DataUnavailable

RETRIES = 2
_Parsed = TypeVar("_Parsed")
_UNREADABLE = (OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error)
_SILENCE_LIMIT = 30  # seconds
_ARCHIVE_DEPTH = 2


@cache
def checksums() -> dict[str, str]:
    """File name -> SHA-256 at the pinned commit. Beijing has none: its mirrors differ."""
    lines = Path(__file__).with_name("checksums.txt").read_text().splitlines()
    return {name: checksum for checksum, name in (line.split(maxsplit=1) for line in lines)}


def load_file(
    name: str, url: str, parse: Callable[[bytes], _Parsed], any_copy: bool = False
) -> _Parsed:
    """Parse the file called `name`; `url` gives that file or an archive that holds it.

    A `name` that many files have starts with its folder, as in ``low_traffic/graph.csv``.
    `parse` raises ValueError on wrong content, and a download that fails it is not kept. With
    `any_copy`, that is the only check of a file in SICA_DATA_DIR.
    """
    folder, checksum = os.environ.get("SICA_DATA_DIR"), checksums().get(name)
    if folder and (found := _search(Path(folder).expanduser(), name, checksum)):
        path, content = found
        try:
            if checksum and not any_copy and _sha256(content) != checksum:
                raise ValueError("its checksum differs")
            return parse(content)
        except ValueError as error:
            raise DataUnavailable(
                f"{name} in {path} is not the expected file: {error}. Replace it from {url}"
            ) from None

    cache = Path(os.environ.get("SICA_CACHE_DIR") or user_cache_path("sica-lingam"))
    download = cache / PurePosixPath(unquote(urlsplit(url).path)).name
    if "/" in name:
        download = cache / name.replace("/", "_")

    def fetch() -> _Parsed:
        try:
            _download(url, download, checksum)
            content = download.read_bytes()
            return parse(content if download.name == name else _extract(content, name))
        except _UNREADABLE:
            download.unlink(missing_ok=True)
            raise

    try:
        cache.mkdir(parents=True, exist_ok=True)
        with FileLock(cache / ".lock"):
            if download.exists():
                with suppress(*_UNREADABLE):
                    return fetch()
            return fetch()
    except _UNREADABLE as error:
        place = f"{folder} (SICA_DATA_DIR)" if folder else "a folder, and set SICA_DATA_DIR to it"
        raise DataUnavailable(
            f"{name} was not found, and downloading it failed ({error}). "
            f"Get {url} and put it, or {name} itself, in {place}."
        ) from None


def parse_csv(content: bytes, **options: Any) -> pd.DataFrame:
    """A parser for `load_file`, with the `options` of `pandas.read_csv`."""
    return pd.read_csv(io.BytesIO(content), **options)


def from_path(read: Callable[[Path], _Parsed]) -> Callable[[bytes], _Parsed]:
    """A parser for `load_file` out of one of sica's readers, which take paths."""

    def parse(content: bytes) -> _Parsed:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "download.txt")).write_bytes(content)
            return read(path)

    return parse


def _download(url: str, path: Path, checksum: str | None) -> None:
    """Make sure that `path` exists and has the checksum."""
    import pooch  # slow to import, and most runs download nothing

    def copy(url: str, target: str, _: object) -> None:
        shutil.copyfile(url2pathname(urlsplit(url).path), target)

    registry, urls = {path.name: checksum}, {path.name: url}
    source = pooch.create(path.parent, "", registry=registry, urls=urls, retry_if_failed=RETRIES)
    local = urlsplit(url).scheme == "file"
    source.fetch(
        path.name, downloader=copy if local else pooch.HTTPDownloader(timeout=_SILENCE_LIMIT)
    )


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _search(folder: Path, name: str, checksum: str | None) -> tuple[Path, bytes] | None:
    """The file anywhere under `folder`, loose or in an archive.

    Among files of its own name, the one with the checksum wins, in whatever folder it lies.
    Failing that, it is the first that lies in the folders that `name` gives.
    """
    first = None
    for path, inner_path, content in _namesakes(folder, PurePosixPath(name).name):
        if checksum and _sha256(content) == checksum:
            return path, content
        if first is None and inner_path.match(name):
            first = path, content
            if not checksum:
                break
    return first


def _namesakes(folder: Path, file_name: str) -> Iterator[tuple[Path, PurePath, bytes]]:
    """For each file of this name: the file or archive on disk, its own path, and its content."""
    for path in sorted(folder.rglob(file_name)):
        if path.is_file():
            yield path, path, path.read_bytes()
    for path in sorted(folder.rglob("*.zip")):
        with suppress(*_UNREADABLE):
            for inner_path, content in _members(path, file_name):
                yield path, inner_path, content


def _extract(content: bytes, name: str) -> bytes:
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content
    for _, member in _members(io.BytesIO(content), name):
        return member
    raise ValueError(f"the archive holds no {name}")


def _members(
    source: Path | io.BytesIO, file_name: str, depth: int = _ARCHIVE_DEPTH
) -> Iterator[tuple[PurePath, bytes]]:
    with zipfile.ZipFile(source) as archive:
        for member in archive.namelist():
            if PurePosixPath(member).name == file_name:
                yield PurePosixPath(member), archive.read(member)
            elif member.endswith(".zip") and depth > 1 and not member.startswith("__MACOSX"):
                yield from _members(io.BytesIO(archive.read(member)), file_name, depth - 1)
