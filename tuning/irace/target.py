"""`target.json`: all that the target runner needs to know, so that it reads no study."""

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, Literal

from shuntlab.framework import InputError
from shuntlab.framework.files import Model, read_json, unknown, validate

TARGET_NAME = "target.json"


class Switch(Model):
    """One of irace's parameters. Without a `parameter`, it chooses the algorithm."""

    parameter: str
    operator: str
    values: dict[str, Any]
    """For each word that irace passes, the value that it stands for. A range has none."""
    exponent: int = 0
    """irace's numbers are in units of 10 to this power."""

    def meaning(self, word: str) -> Any:
        """The value that a word of irace's stands for. Numbers stay text, as after `--set`."""
        with suppress(InvalidOperation):  # The parameter will say that it is no number.
            word = str(Decimal(word).scaleb(self.exponent)) if self.exponent else word
        return self.values.get(word, word)


class Contender(Model):
    name: str
    fixed: dict[str, Any]


class Reference(Model):
    """How runs on an instance are made and scored."""

    value: float
    unit: float
    span: float
    evaluations: int | None
    without: list[str]
    problem: str | None = None
    """The problem whose `parse` reads the file, if it is in a format of its own."""
    box: dict[str, list[float]] | None = None
    """The "ideal" and the "reference" point of its fronts."""


class Target(Model):
    format: Literal[1]
    label: str
    plugins: list[str]
    seconds: float | None
    start: Literal["constructed", "random"]
    timed: bool
    """Whether irace has a budget of time, and so wants each run's."""
    algorithms: dict[str, Contender]
    switches: dict[str, Switch]
    instances: dict[str, Reference]
    choice: dict[str, Any] = {}  # noqa: RUF012
    """`objectives` and `front_size` for `solve`, if the study has them."""

    @staticmethod
    def read(folder: Path) -> "Target":
        try:
            return validate(Target, read_json(folder / TARGET_NAME))
        except InputError as error:
            error.source = error.source or str(folder / TARGET_NAME)
            raise

    def setting(self, words: Sequence[str]) -> tuple[str, dict[str, Any]]:
        """The algorithm and the parameters that irace's `name=value` words stand for."""
        label = next(iter(self.algorithms))
        values: dict[str, Any] = {}
        for word in words:
            name, _, text = word.partition("=")
            if not (switch := self.switches.get(name)):
                raise InputError(unknown("parameter", name, self.switches), word)
            if switch.values and text not in switch.values:
                raise InputError(unknown("value", text, switch.values), word)
            if switch.operator:
                earlier = f"{values[switch.parameter]}," if switch.parameter in values else ""
                values[switch.parameter] = f"{earlier}{switch.operator}:{switch.meaning(text)}"
            elif switch.parameter:
                values[switch.parameter] = switch.meaning(text)
            else:
                label = switch.values[text]
        return self.algorithms[label].name, self.algorithms[label].fixed | values
