"""How a method is shown: the key `shown` of its file."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from matplotlib.colors import is_color_like
from matplotlib.markers import MarkerStyle

_SPARE_COLOURS = ("#332288", "#44AA99", "#CC6677", "#663333", "#225522")
_SPARE_MARKERS = ("<", ">", "p", "d", "H", "8")


@dataclass(frozen=True)
class Look:
    """Legends are sorted by `place`. An `extra` method is left out of the paper's own figures."""

    label: str
    colour: str
    marker: str
    place: float = 100
    ours: bool = False
    extra: bool = False

    @classmethod
    def of(cls, name: str, shown: Mapping[str, Any]) -> "Look":
        """What `shown` leaves open depends on the name alone."""
        keys = [field.name for field in fields(cls)]
        if not isinstance(shown, Mapping) or not set(shown) <= set(keys):
            raise ValueError(f"shown must map some of {', '.join(keys)} to values.")
        code = zlib.crc32(name.encode())
        colour = _SPARE_COLOURS[code % len(_SPARE_COLOURS)]
        marker = _SPARE_MARKERS[code % len(_SPARE_MARKERS)]
        look = replace(cls(name, colour, marker), **shown)
        if not isinstance(look.place, int | float):
            raise ValueError("shown.place must be a number.")
        if not is_color_like(look.colour) or look.marker not in list(MarkerStyle.markers):
            raise ValueError('shown needs a matplotlib colour and marker, such as "red" and "o".')
        return replace(look, label=str(look.label))
