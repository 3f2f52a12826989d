"""Read a user's file into a table of numbers, and say what was left out."""

from .attempts import Refusal, read_file, read_table

__all__ = ["Refusal", "read_file", "read_table"]
