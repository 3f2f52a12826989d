"""Finished fits on disk, one checksummed JSON file each."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sica.core.atomic import write_atomically

from ..digests import digest
from ..errors import check_format
from ..methods.adapter import Fit

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Store:
    """Writes are atomic and a key fixes the result, so runs can share a folder without locks."""

    folder: Path

    def path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key}.json"

    def save(self, key: str, fit: Fit, settings: dict[str, Any]) -> None:
        """Keep a successful fit; `settings` say what it was, for anyone who opens the file."""
        assert fit.matrix is not None
        effects, causes = np.nonzero(fit.matrix)
        record = {
            "key": key,
            "settings": settings,
            "seconds": fit.seconds,
            "message": fit.message,
            "details": fit.details,
            "d": len(fit.matrix),
            "effects": effects.tolist(),
            "causes": causes.tolist(),
            "weights": fit.matrix[effects, causes].tolist(),
        }
        envelope = {"format_version": FORMAT_VERSION, "sha256": digest(record), "record": record}
        write_atomically(self.path(key), json.dumps(envelope))

    def load(self, key: str) -> Fit | None:
        """The stored fit, or None if there is none or it is damaged."""
        try:
            envelope = json.loads(self.path(key).read_bytes())
            version = int(envelope["format_version"])
        except (OSError, ValueError, KeyError, TypeError):
            return None
        check_format(version, FORMAT_VERSION, self.path(key))
        record = envelope.get("record")
        if envelope.get("sha256") != digest(record) or record["key"] != key:
            return None
        matrix = np.zeros((record["d"], record["d"]))
        matrix[record["effects"], record["causes"]] = record["weights"]
        return Fit("ok", record["message"], matrix, record["seconds"], record["details"])
