"""Which edges of a graph the data settle: that each is there, and that it points this way."""

from .rules import ABSENT, INDIRECT
from .table import Model, assess

__all__ = ["ABSENT", "INDIRECT", "Model", "assess"]
