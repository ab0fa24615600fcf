"""`list`."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import InputError, unknown
from ..registry.registry import registry
from .options import Plugins, load_plugins
from .terminal import print_table

if TYPE_CHECKING:
    from ..interfaces.table import Table


def list_all(
    topic: Annotated[
        str | None,
        typer.Argument(help="Only problems, instances, algorithms, operators or suites."),
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Show the problems, bundled instances, algorithms and their parameters, operators, suites."""
    topics = {
        "problems": _problems,
        "instances": _instances,
        "algorithms": _algorithms,
        "operators": _operators,
        "suites": _suites,
    }
    if topic is not None and topic not in topics:
        raise InputError(unknown("topic", topic, topics))
    load_plugins(plugins)
    for name in [topic] if topic else topics:
        for table in topics[name]():
            print_table(table)


def _summary(documented: Any) -> str:
    return " ".join(inspect.cleandoc(documented.__doc__ or "").partition("\n\n")[0].split())


def _problems() -> Iterator["Table"]:
    from ..interfaces.table import Table
    from ..registry.instances import generator_options

    rows = [
        (
            entry.name,
            _summary(cls),
            ", ".join(f"{k}={v}" for k, v in generator_options(cls).items()),
        )
        for entry, cls in registry().loaded("problem")
    ]
    yield Table("Problems", ("name", "what it is", "generator options"), rows)


def _instances() -> Iterator["Table"]:
    from ..interfaces.table import Table

    rows = [
        (name, entry.name) for entry, cls in registry().loaded("problem") for name in cls.bundled()
    ]
    yield Table("Bundled instances", ("name", "problem"), rows)


def _suites() -> Iterator["Table"]:
    from ..harness.suites.folder import SuiteFolder
    from ..interfaces.table import Table
    from ..registry.suites import suite_names

    names: dict[Path, list[str]] = {}
    for name in suite_names():
        names.setdefault(SuiteFolder.named(name).path, []).append(name)
    rows = [
        (
            ", ".join(own),
            suite.definition.version,
            ", ".join(suite.problems()),
            lack,
            suite.definition.description,
        )
        for path, own in names.items()
        for suite in [SuiteFolder(path)]
        for lack in [", ".join(suite.unrecorded())]
    ]
    yield Table("Suites", ("name", "version", "problems", "not yet recorded", "what it is"), rows)


def parameter_table(name: str, cls: Any) -> "Table":
    from ..interfaces.table import Table

    rows = []
    for parameter in cls.declared().values():
        tuned = getattr(parameter, "tune", None)
        if isinstance(tuned, tuple):
            span = f"{tuned[0]:g} to {tuned[1]:g}" + ", log" * parameter.log
        else:
            span = ", ".join(getattr(parameter, "choices", ["any"])) if tuned else ""
        needs = (
            f"{other}={'|'.join(map(str, values)).lower()}"
            for other, values in parameter.when.items()
        )
        meaning = parameter.help + "".join(f" (with {need})" for need in needs)
        default = (
            str(parameter.default).lower() if parameter.kind == "flag" else str(parameter.default)
        )
        rows.append((parameter.name, parameter.kind, default, span, meaning))
    return Table(name, ("parameter", "type", "default", "tuned over", "meaning"), rows)


def _algorithms() -> Iterator["Table"]:
    from ..interfaces.table import Table

    found = list(registry().loaded("algorithm"))
    rows = [(entry.name, entry.problem or "any", _summary(cls)) for entry, cls in found]
    yield Table("Algorithms", ("name", "problem", "what it is"), rows)
    for entry, cls in found:
        if cls.declared():
            scope = f" for {entry.problem}" if entry.problem else ""
            yield parameter_table(f"Parameters of {entry.name}{scope}", cls)


def _operators() -> Iterator["Table"]:
    from ..interfaces.table import Table
    from ..registry.instances import load

    rows = [
        (operator.name, operator.kind, getattr(operator.encoding, "__name__", ""), operator.help)
        for _, operator in registry().loaded("operator")
    ]
    for entry, cls in registry().loaded("problem"):
        # A problem's own operators belong to its instances, so one must be at hand.
        for path in list(cls.bundled().values())[:1]:
            own = (operator for operator in load(path).operators() if not operator.encoding)
            rows += [(operator.name, operator.kind, entry.name, operator.help) for operator in own]
    yield Table("Operators", ("name", "kind", "for", "what it does"), rows)
