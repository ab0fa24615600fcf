"""`tuned.toml`: parameters for algorithms, which `solve` and `compare` take."""

from pathlib import Path
from typing import Any

from pydantic import Field

from ..errors import InputError, reading
from .documents import read_toml
from .models import Id, Model, Versioned, validate


class Setting(Model):
    name: Id
    label: Id | None = None
    problem: Id | None = None
    """The only problem that the entry is for."""
    parameters: dict[str, Any] = Field(default_factory=dict)


class ParameterFile(Versioned):
    algorithms: list[Setting] = Field(min_length=1)

    def entries_for(self, problem: str | None) -> list[Setting]:
        """A problem's own entries, and those for any problem that have other labels."""
        own = {entry.label or entry.name for entry in self.algorithms if entry.problem == problem}
        return [
            entry
            for entry in self.algorithms
            if entry.problem == (problem if (entry.label or entry.name) in own else None)
        ]

    def setting_for(
        self, name: str, label: str | None = None, by_name: bool = True, problem: str | None = None
    ) -> Setting | None:
        """The entry with that label, or else, if `by_name`, the only one for that algorithm."""
        entries = self.entries_for(problem)
        labelled = [entry for entry in entries if (entry.label or entry.name) == (label or name)]
        named = labelled or [entry for entry in entries if by_name and entry.name == name]
        if len(named) > 1:
            labels = ", ".join(entry.label or entry.name for entry in named)
            raise InputError(f"there are several entries for {name}; choose by label: {labels}")
        return named[0] if named else None


def read_parameters(path: str | Path) -> ParameterFile:
    with reading(path):
        return validate(ParameterFile, read_toml(path))
