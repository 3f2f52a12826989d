"""What the user already knows about the graph: by name, as masks, and in a file."""

from .constraints import Constraints
from .facts import Knowledge

__all__ = ["Constraints", "Knowledge"]
