"""A suite's folder.

suite.toml                   its name and version, the budgets, and the algorithms to record
PROBLEM/test/*               the instances to compare on
PROBLEM/tuning/*             the instances to tune on
PROBLEM/best/INSTANCE.json   the best known plan
PROBLEM/runs.json.xz         the recorded runs
PROBLEM/frozen.txt           the code that made them, if later code need not repeat them
"""

import glob
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from ...errors import InputError, reading, unknown
from ...files.documents import read_json, read_toml
from ...files.models import ById, Id, PositiveCount, Text, Versioned, validate
from ...files.output import make_folder, write_file
from ...files.text import read_text
from ...interfaces.suite import Role, instance_files
from ...registry.registry import registry
from ..study.description import Evaluations, Finite

SUITE_NAME = "suite.toml"


class Definition(Versioned):
    name: Id
    version: PositiveCount
    description: str = ""
    caveat: Text = ""
    """What a reader must know of the suite's results. It is shown with every study on it."""
    seeds: PositiveCount = 10
    without: list[Id] = Field(default_factory=list)
    algorithms: list[Any] = Field(default_factory=list)
    evaluations: Annotated[ById[Evaluations], Field(min_length=1)]
    """The budget on each of the suite's problems."""


class Best(Versioned):
    """What is known of an instance. `first_value` is the objective that scores 100."""

    instance_hash: str
    objective: Finite
    first_value: Finite
    bound: Finite | None = None
    found_by: str = ""
    plan: dict[str, Any]


def read_best(path: Path) -> Best:
    with reading(path):
        return validate(Best, read_json(path))


class SuiteFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        with reading(path / SUITE_NAME):
            self.definition = validate(Definition, read_toml(path / SUITE_NAME))

    @classmethod
    def find(cls, name: str | Path, path: Path) -> "SuiteFolder":
        """The suite at `path`, or else the one that a plugin offers under `name`."""
        if (path / SUITE_NAME).is_file():
            return cls(path)
        if path.is_dir() and str(name) not in offered_suites():
            raise InputError(f"it holds no {SUITE_NAME}", source=str(path))
        return cls(Path(registry().find("suite", str(name)).load().folder))

    @classmethod
    def at_or_named(cls, path: Path) -> "SuiteFolder | None":
        """For a command that takes a suite or another folder. A folder comes before a name."""
        named = not path.exists() and str(path) in offered_suites()
        return cls.find(path, path) if named or (path / SUITE_NAME).is_file() else None

    @property
    def title(self) -> str:
        return f"{self.definition.name}, version {self.definition.version}"

    def problems(self, wanted: Sequence[str] | None = None) -> list[str]:
        known = list(self.definition.evaluations)
        for name in wanted or ():
            if name not in known:
                raise InputError(unknown("problem", name, known), "problems")
        return [name for name in known if wanted is None or name in wanted]

    def instances(self, problem: str, role: Role | None = None) -> list[Path]:
        return instance_files(self.path, glob.escape(problem), role)

    def best_folder(self, problem: str) -> Path:
        return self.path / problem / "best"

    def runs_path(self, problem: str) -> Path:
        return self.path / problem / "runs.json.xz"

    def frozen_path(self, problem: str) -> Path:
        return self.path / problem / "frozen.txt"

    def frozen(self) -> dict[str, str]:
        """For each problem whose runs are frozen, the code that made them, in words."""
        paths = {problem: self.frozen_path(problem) for problem in self.problems()}
        return {name: read_text(path).strip() for name, path in paths.items() if path.exists()}

    def best(self, problem: str, label: str, instance_hash: str) -> Best | None:
        if not (path := self.best_folder(problem) / f"{label}.json").exists():
            return None
        if (best := read_best(path)).instance_hash != instance_hash:
            raise InputError(
                f"the instance {label} has changed since this file was written. Undo the change,"
                " or delete this file and record the suite under a new version",
                source=str(path),
            )
        return best

    def offer(self, problem: str, label: str, found: Best | None) -> None:
        """Keep the better plan and the higher bound. The first value never changes."""
        if found is None:
            return
        if known := self.best(problem, label, found.instance_hash):
            bounds = [each.bound for each in (known, found) if each.bound is not None]
            kept = {"first_value": known.first_value, "bound": max(bounds, default=None)}
            found = min(known, found, key=lambda each: each.objective).model_copy(update=kept)
        path = self.best_folder(problem) / f"{label}.json"
        make_folder(path.parent)
        write_file(path, json.dumps(found.model_dump(), separators=(",", ":")) + "\n")


def with_suite_notes(manifest: dict[str, Any]) -> dict[str, Any]:
    """A study's manifest. One from before suites had a caveat or were frozen gets those facts."""
    name = (manifest.get("suite") or "").rpartition(", version")[0]
    if name and "frozen" not in manifest and name in offered_suites():
        suite = SuiteFolder(Path(registry().find("suite", name).load().folder))
        if suite.title == manifest["suite"]:
            return manifest | {"caveat": suite.definition.caveat, "frozen": suite.frozen()}
    return manifest


def offered_suites() -> list[str]:
    return [entry.name for entry in registry().entries("suite")]
