"""How a plugin offers a benchmark suite."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Suite:
    """A name for a folder with a `suite.toml`, for the hook `shuntlab_suites` to return."""

    name: str
    folder: Path
