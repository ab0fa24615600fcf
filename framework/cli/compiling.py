"""`compile`."""

import time
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import InputError, NotApplicableError, unknown
from ..registry.registry import registry
from .options import Plugins, ReadAs, load_plugins

if TYPE_CHECKING:
    from ..interfaces.problem import Problem

_SIZE = 12
# Long enough for an algorithm's later phases. The clock leaves out compiling.
_SECONDS, _EXACT_SECONDS = 0.2, 3.0


def compile_kernels(
    targets: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PROBLEM|INSTANCE]...", help="By default, every problem."),
    ] = None,
    algorithms: Annotated[
        list[str] | None,
        typer.Option("--algorithm", "-a", metavar="NAME", help="Repeatable; by default, all."),
    ] = None,
    plugins: Plugins = None,
    read_as: ReadAs = None,
) -> None:
    """Fill the cache of compiled code, so that later runs start at once."""
    from ..compiled.ahead import using_spare_cores
    from ..interfaces.problem import family_names

    load_plugins(plugins)
    entries = registry().entries("algorithm")
    known = list(dict.fromkeys(entry.name for entry in entries))
    for name in algorithms or ():
        if name not in known:
            raise InputError(unknown("algorithm", name, known), "--algorithm")
    every_problem = [entry.name for entry in registry().entries("problem")]
    instances = {
        name: list(_instances(name, every_problem, read_as)) for name in targets or every_problem
    }
    for target, problems in instances.items():
        if not problems:
            warnings.warn(f"{target} has no generator: name an instance of it", stacklevel=1)
            continue
        began, kinds = time.perf_counter(), (None, *family_names(problems[0]))
        fitting = {entry.name for entry in entries if entry.problem in kinds}
        chosen = [name for name in algorithms or known if name in fitting]
        with using_spare_cores():
            done = [name for name in chosen if sum(_rehearse(each, name) for each in problems)]
        seconds = time.perf_counter() - began
        print(f"{target}, {seconds:.0f} s: {', '.join(done) or 'no algorithm fits'}", flush=True)


def _instances(target: str, problems: list[str], read_as: str | None) -> Iterator["Problem"]:
    """Instances of different kinds may use different operators, so a problem gives several."""
    from ..interfaces.problem import provides
    from ..registry.instances import generate, load

    if target not in problems:
        yield load(target, read_as)
        return
    cls = registry().find("problem", target).load()
    if provides(cls, "generate"):
        yield load(generate(target, size=_SIZE, seed=1))
    yield from map(load, cls.bundled().values())


def _rehearse(problem: "Problem", algorithm: str) -> bool:
    """Run with the defaults, and with each flag turned. Returns whether the algorithm applies."""
    from ..compiled.ahead import compiling_all
    from ..interfaces.parameters import Flag
    from ..registry.lookup import algorithm_class, trial_objectives
    from ..solver import solve

    cls, ran = algorithm_class(algorithm, problem), False
    flags = {name: flag for name, flag in cls.declared().items() if isinstance(flag, Flag)}
    settings: list[dict[str, Any]] = [{}, *({name: not f.default} for name, f in flags.items())]
    seconds = _SECONDS if cls.counts_evaluations else _EXACT_SECONDS
    objectives = trial_objectives(cls, problem)
    for parameters in settings:
        with suppress(NotApplicableError), compiling_all():
            solve(problem, cls, objectives=objectives, seconds=seconds, parameters=parameters)
            ran = True
    return ran
