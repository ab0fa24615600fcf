"""The `shuntlab` command. Its modules import nothing heavy until a command runs."""

from .app import main
from .studies import study_command
from .terminal import print_table

__all__ = ["main", "print_table", "study_command"]
