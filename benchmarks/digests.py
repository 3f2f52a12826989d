"""Hashes that are the same in every process."""

import hashlib
import json
from typing import Any


def digest(value: Any) -> str:
    """The SHA-256 of JSON-like `value`, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
