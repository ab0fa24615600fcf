"""How a plugin offers a benchmark suite, and where a suite keeps its instances."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Role = Literal["test", "tuning"]
INSTANCE_ROLES: tuple[Role, ...] = ("test", "tuning")


@dataclass(frozen=True)
class Suite:
    """A benchmark suite, for the hook `shuntlab_suites` to return.

    `name` is what studies and commands call it, and `folder` holds its `suite.toml`. Versions are
    offered as `NAME@1`, `NAME@2` and so on. `NAME` then means the newest that is wholly recorded.
    """

    name: str
    folder: Path


def instance_files(suite: Path, problem: str = "*", role: Role | None = None) -> list[Path]:
    """The instances in a suite's folder: all, or those of one problem and role."""
    roles = [role] if role else INSTANCE_ROLES
    return sorted(path for each in roles for path in suite.glob(f"{problem}/{each}/[!.]*"))
