"""Shuntlab's public surface. Names are imported on first use, so that start-up stays quick."""

from importlib import import_module
from typing import TYPE_CHECKING

from .registry.hooks import Lazy, hookimpl

if TYPE_CHECKING:
    from .bridges.exact_repair import exact_repair
    from .compiled.arrays import Flags, Floats, Genome, Ints, copy_genome
    from .compiled.bound import Bound
    from .compiled.kernel import kernel
    from .compiled.random import Random
    from .compiled.struct import Struct
    from .errors import FallbackWarning, InputError, NotApplicableError, PluginError, ScoringError
    from .interfaces.encoding import Encoding
    from .interfaces.objectives import Objectives, Rule, Term
    from .interfaces.operators import Ant, Construction, Crossover, Destroy, Move, Operator, Repair
    from .interfaces.parameters import Choice, Flag, Integer, Operators, Real
    from .interfaces.probe import Partial, Probe
    from .interfaces.problem import Problem, Score, Scorer
    from .interfaces.suite import Suite
    from .interfaces.table import Cell, Table, format_cell, time_of_day
    from .interfaces.verdict import Plan, Verdict, Violation
    from .registry.instances import check, generate, load, read_plan
    from .registry.loose import register
    from .registry.saving import save
    from .run.algorithm import Algorithm
    from .run.result import Point, Progress, Result
    from .run.run import Run
    from .search.builder import Builder
    from .search.objectives.archive import Archive
    from .search.space import Space
    from .search.walk import Walk
    from .search.walk.features import Features
    from .solver import solve

__all__ = [
    "Algorithm",
    "Ant",
    "Archive",
    "Bound",
    "Builder",
    "Cell",
    "Choice",
    "Construction",
    "Crossover",
    "Destroy",
    "Encoding",
    "FallbackWarning",
    "Features",
    "Flag",
    "Flags",
    "Floats",
    "Genome",
    "InputError",
    "Integer",
    "Ints",
    "Lazy",
    "Move",
    "NotApplicableError",
    "Objectives",
    "Operator",
    "Operators",
    "Partial",
    "Plan",
    "PluginError",
    "Point",
    "Probe",
    "Problem",
    "Progress",
    "Random",
    "Real",
    "Repair",
    "Result",
    "Rule",
    "Run",
    "Score",
    "Scorer",
    "ScoringError",
    "Space",
    "Struct",
    "Suite",
    "Table",
    "Term",
    "Verdict",
    "Violation",
    "Walk",
    "check",
    "copy_genome",
    "exact_repair",
    "format_cell",
    "generate",
    "hookimpl",
    "kernel",
    "load",
    "read_plan",
    "register",
    "save",
    "solve",
    "time_of_day",
]

_HOMES = (
    "interfaces.suite",  # First, since every start-up asks for it and it imports nothing heavy.
    "compiled.arrays",
    "compiled.bound",
    "compiled.kernel",
    "compiled.random",
    "compiled.struct",
    "errors",
    "run.algorithm",
    "interfaces.encoding",
    "interfaces.operators",
    "interfaces.parameters",
    "interfaces.objectives",
    "interfaces.problem",
    "interfaces.table",
    "interfaces.verdict",
    "registry.instances",
    "registry.loose",
    "run.result",
    "run.run",
    "solver",
    "interfaces.probe",
    "search.builder",
    "search.objectives.archive",
    "search.space",
    "search.walk",
    "bridges.exact_repair",
    "search.walk.features",
    "registry.saving",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in __all__:
            for home in _HOMES:
                if name in (members := vars(import_module(f"{__name__}.{home}"))):
                    return globals().setdefault(name, members[name])
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
