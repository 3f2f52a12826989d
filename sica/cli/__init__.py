"""The `sica` command. Nothing here imports a numeric library until a command runs."""

from .app import main

__all__ = ["main"]
