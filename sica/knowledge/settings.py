"""Small YAML, JSON or Tetrad files in which every value stays text."""

import json
from pathlib import Path
from typing import Any

import yaml

from ..tables.files.encoding import decode
from ..tables.files.limits import read_limited
from .tetrad import is_tetrad, parse_tetrad

_MOST_BYTES = 20_000_000


def _without_repeats(pairs: list[tuple[Any, Any]]) -> dict[str, Any]:
    """Both parsers would silently keep only the last of two equal keys."""
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if str(key) in mapping:
            raise ValueError(f"The key {key!r} appears twice. Merge the two.")
        mapping[str(key)] = value
    return mapping


class _TextLoader(yaml.BaseLoader):
    """The base loader resolves no types, so `no`, `on` and `1.0` remain names."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        return _without_repeats(self.construct_pairs(node, deep=True))


def read_settings(path: Path) -> Any:
    """The lists, mappings and strings in a file; None if it is empty."""
    text, _ = decode(read_limited(path, _MOST_BYTES), None, "Save the file as UTF-8.")
    if is_tetrad(text):
        return parse_tetrad(text)
    try:
        try:
            # JSON is nearly YAML, but may be indented with tabs.
            return json.loads(
                text, parse_int=str, parse_float=str, object_pairs_hook=_without_repeats
            )
        except json.JSONDecodeError:
            return yaml.load(text.replace("\xa0", " "), _TextLoader)  # pasted from a page
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f" at line {mark.line + 1}" if mark else ""
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise ValueError(
            f"Not valid YAML or JSON{place}: {cause}. Indent with spaces, and put quotes around "
            "names that hold punctuation."
        ) from None
    except RecursionError:
        raise ValueError("The lists are nested too deeply.") from None
