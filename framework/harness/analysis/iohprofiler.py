"""A study's traces in IOHprofiler's format, for IOHanalyzer and iohinspector."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...files.output import make_folder, safe_name, write_file
from ..store.records import Record
from .runs import Runs

_FORMAT_VERSION = "0.3.18"
_HEADER = "evaluations raw_y"


def export_iohprofiler(results: Runs, out: str | Path) -> list[Path]:
    """Write a folder for each algorithm of a study, and return them. `out` must be new or empty.

    Each instance is one of IOHprofiler's functions, and `raw_y` is the objective. It is infinite
    until a run has a feasible plan. Runs that count no evaluations are left out.
    """
    root = Path(out)
    if root.is_dir() and any(root.iterdir()):
        raise InputError(
            "it is not empty, and IOHprofiler would mix the two exports", source=str(out)
        )
    make_folder(root)
    names: list[str] = []
    for algorithm in results.algorithms:
        name = safe_name(algorithm, names)
        for number, entry in enumerate(results.manifest["instances"], 1):
            if runs := [r for r in results.records(entry["label"], algorithm) if _has_trace(r)]:
                names += [name] * (name not in names)
                described = {
                    "version": _FORMAT_VERSION,
                    "suite": results.manifest.get("suite") or results.manifest["name"],
                    "function_id": number,
                    "function_name": entry["label"],
                    "maximization": False,
                    "algorithm": {"name": algorithm, "info": "recorded" * runs[0].recorded},
                    "attributes": _HEADER.split(),
                }
                _write_function(root / name, described, entry.get("genes", 1), runs)
    return [root / name for name in names]


def _has_trace(record: Record) -> bool:
    return bool(record.evaluations) and not record.imported


def _write_function(
    folder: Path, described: dict[str, Any], genes: int, runs: list[Record]
) -> None:
    function = f"f{described['function_id']}"
    stem = f"{function}_{safe_name(described['function_name'], ())}"
    data = f"data_{stem}/IOHprofiler_{function}_DIM{genes}.dat"
    make_folder((folder / data).parent)
    write_file(folder / data, "".join(f"{line}\n" for run in runs for line in _lines(run)))
    summaries: list[dict[str, Any]] = [
        {
            "instance": 1,
            "evals": run.evaluations,
            "best": {
                "evals": int(run.trace[-1, 0]) if len(run.trace) else run.evaluations,
                "y": run.value,
                "x": [],
            },
        }
        for run in runs
    ]
    scenarios = [{"dimension": genes, "path": data, "runs": summaries}]
    text = json.dumps(described | {"scenarios": scenarios}, indent=1)
    # JSON has no infinity, but its readers take a number that overflows as one.
    write_file(
        folder / f"IOHprofiler_{stem}.json", text.replace('"y": Infinity,\n', '"y": 1e999,\n')
    )


def _lines(run: Record) -> Iterator[str]:
    """Readers find a run's beginning by its one row for the first evaluation."""
    best = {1: math.inf} | {max(1, int(count)): value for count, _, value in run.trace.tolist()}
    best.setdefault(run.evaluations or 1, run.value)
    yield _HEADER
    yield from (f"{count} {value!r}" for count, value in best.items())
