"""Instances and plans, written in the form that the file's name asks for."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError, reading
from ..files.documents import format_json
from ..files.output import write_file
from ..files.workbooks.shapes import RESULT, shape_of
from ..files.workbooks.sheets import is_tables, write_sheets
from ..files.workbooks.writing import has_clock_times, to_sheets
from ..interfaces.problem import Problem
from ..search.judge import plain
from .instances import first_day, load, read_plan

_REPORTED = ("problem", "instance", "objective", "feasible", "optimal", "algorithm", "seed")


def wants_tables(path: str | Path) -> bool:
    """Whether an output's name asks for tables. One that promises another format is refused."""
    if Path(path).suffix.lower() in (".xls", ".xlsm", ".xlsb", ".ods", ".tsv"):
        raise InputError("tables are written only as .xlsx or .csv", source=str(path))
    return str(path).endswith(("/", os.sep)) or is_tables(Path(path))


def save(
    instance: str | Path | Mapping[str, Any] | Problem, path: str | Path, *, plan: Any = None
) -> None:
    """Write an instance, or with `plan` a plan for it, to `path`.

    `instance` is anything that `load` takes, and `plan` a plan, a result, or the path of either.
    A `path` that ends in `.xlsx` or `.csv` gets tables, a folder or a name that ends in `/` gets a
    CSV file for each table, and any other gets JSON.
    """
    problem, out = load(instance), Path(path)
    given = (problem.source or {}).get("document")
    if plan is None and given is None:
        cause = "only an instance that was read from JSON, tables or a dictionary can be written"
        raise InputError(cause, source=problem.label)
    document = plain(given if plan is None else read_plan(plan, problem))
    if not wants_tables(path):
        write_file(out, format_json(document) + "\n")
        return
    shape = shape_of(problem.model if plan is None else problem.plan_model)
    clock = plan is not None and has_clock_times(shape_of(problem.model), given)
    with reading(out):
        sheets = to_sheets(shape, document, clock, first_day(problem))
        if hasattr(plan, "to_dict") and out.suffix.lower() == ".xlsx":
            result = plan.to_dict()
            figures = {key: result.get(key) for key in _REPORTED} | result["parts"]
            broken = (("violation", str(violation)) for violation in plan.violations)
            sheets[RESULT] = [("key", "value"), *figures.items(), *broken]
        write_sheets(out, sheets, folder=str(path).endswith(("/", os.sep)) or out.is_dir())
