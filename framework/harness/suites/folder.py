"""A suite's folder.

suite.toml                   its name and version, the budgets, and the algorithms to record
tuning.toml, tuned.toml      how those algorithms were tuned, if they were, and their values
PROBLEM/test/*               the instances to compare on
PROBLEM/tuning/*             the instances to tune on
PROBLEM/best/INSTANCE.json   the best known plan
PROBLEM/runs.json.xz         the recorded runs
PROBLEM/frozen.txt           the code that made them, if later code need not repeat them
"""

import glob
import json
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, NonNegativeInt

from ...errors import InputError, reading, unknown
from ...files.documents import read_json, read_toml
from ...files.models import ById, Id, PositiveCount, Text, Versioned, validate
from ...files.output import make_folder, write_file
from ...files.text import read_text
from ...interfaces.suite import Role, instance_files
from ...registry.suites import suite_folders, suite_names
from ..store.database import open_store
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
    effort: NonNegativeInt = 0
    """The evaluations that were spent on looking for the plan, beside the recorded runs."""
    references: dict[Id, Finite | None] = Field(default_factory=dict)
    """What methods outside the league reach; `None` if they find no feasible plan."""
    plan: dict[str, Any]


def read_best(path: Path) -> Best:
    with reading(path):
        return validate(Best, read_json(path))


class SuiteFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.tuning_path, self.tuned_path = path / "tuning.toml", path / "tuned.toml"
        with reading(path / SUITE_NAME):
            self.definition = validate(Definition, read_toml(path / SUITE_NAME))

    @classmethod
    def find(cls, name: str | Path, path: Path, begun_on: int | None = None) -> "SuiteFolder":
        """The suite at `path`, or else the one that a plugin offers under `name`."""
        if (path / SUITE_NAME).is_file():
            return cls(path)
        if path.is_dir() and str(name) not in suite_names():
            raise InputError(f"it holds no {SUITE_NAME}", source=str(path))
        return cls.named(str(name), begun_on)

    @classmethod
    def named(cls, name: str, begun_on: int | None = None) -> "SuiteFolder":
        """The version that the work was `begun_on`, or else the newest that is wholly recorded."""
        if not (versions := [cls(folder) for folder in suite_folders(name)]):
            raise InputError(unknown("suite", name, suite_names()))
        newest = ([each for each in versions if not each.unrecorded()] or versions)[-1]
        suite = next((each for each in versions if each.definition.version == begun_on), newest)
        if suite is not newest:
            warnings.warn(
                f"this work was begun on {suite.title}, and stays on it. For version"
                f" {newest.definition.version}, start afresh in a new folder",
                stacklevel=2,
            )
        return suite

    @classmethod
    def at_or_named(cls, path: Path) -> "SuiteFolder | None":
        """For a command that takes a suite or another folder. A folder comes before a name."""
        named = not path.exists() and str(path) in suite_names()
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

    def unrecorded(self, wanted: Sequence[str] | None = None) -> list[str]:
        return [name for name in self.problems(wanted) if not self.runs_path(name).exists()]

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
            kept = {
                "first_value": known.first_value,
                "bound": max(bounds, default=None),
                "effort": max(known.effort, found.effort),
                "references": known.references | found.references,
            }
            found = min(known, found, key=lambda each: each.objective).model_copy(update=kept)
        path = self.best_folder(problem) / f"{label}.json"
        make_folder(path.parent)
        # Earlier releases can read a file that has no use for the later keys.
        unused = {key for key in ("effort", "references") if not getattr(found, key)}
        write_file(path, json.dumps(found.model_dump(exclude=unused), separators=(",", ":")) + "\n")


def with_suite_notes(manifest: dict[str, Any]) -> dict[str, Any]:
    """A study's manifest. One from before suites had a caveat or were frozen gets those facts."""
    name = (manifest.get("suite") or "").rpartition(", version")[0]
    for suite in map(SuiteFolder, suite_folders(name) if "frozen" not in manifest else ()):
        if suite.title == manifest["suite"]:
            return manifest | {"caveat": suite.definition.caveat, "frozen": suite.frozen()}
    return manifest


def version_begun(folder: Path, suite: str | Path | None) -> int | None:
    """The version of the `suite` of that name that the study in `folder` is on."""
    with suppress(InputError), open_store(folder) as store:  # A new folder has no store.
        title = (store.manifest() or {}).get("suite")
        versions = map(SuiteFolder, suite_folders(str(suite)))
        return next((each.definition.version for each in versions if each.title == title), None)
    return None
