"""The `shuntlab` command. Its modules import nothing heavy until a command runs."""

from .app import main

__all__ = ["main"]
