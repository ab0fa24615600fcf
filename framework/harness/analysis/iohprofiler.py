"""A study's traces in IOHprofiler's format, for IOHanalyzer and iohinspector."""

import json
import math
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...files.output import make_folder, safe_name, write_file
from ..store.records import Record
from ..store.rounding import without_noise
from .runs import Runs

_FORMAT_VERSION = "0.3.18"
_HEADER = "evaluations raw_y"


def export_iohprofiler(results: Runs, out: str | Path) -> list[Path]:
    """Write `results` into the new or empty folder `out`, and return each algorithm's folder.

    Each instance is one of IOHprofiler's functions, and `raw_y` is the objective. Until a run has a
    feasible plan, it is a value above all of the instance's objectives, which the JSON files give
    as `no_plan_y`. Runs that count no evaluations are left out.
    """
    if results._fronts:
        cause = (
            "its runs give fronts, and have no trace of one objective. fronts.csv has their points"
        )
        raise InputError(cause, source=str(results.folder))
    root = Path(out)
    if root.is_dir() and any(root.iterdir()):
        raise InputError(
            "it is not empty, and IOHprofiler would mix the two exports", source=str(out)
        )
    make_folder(root)
    try:
        return _write_all(results, root)
    except BaseException:
        for folder in list(root.iterdir()):  # Half an export would block the next.
            shutil.rmtree(folder, ignore_errors=True)
        raise


def _write_all(results: Runs, root: Path) -> list[Path]:
    folders: dict[str, str] = {}
    for algorithm in results._entries:
        runs = (
            run for instance in results.instances for run in results.records(instance, algorithm)
        )
        if any(run.evaluations and not run.imported for run in runs):
            folders[algorithm] = safe_name(algorithm, folders.values())
    for number, entry in enumerate(results.manifest["instances"], 1):
        instance = entry["label"]
        no_plan = _no_plan_value(results, instance)
        for algorithm, name in folders.items():
            records = [run for run in results.records(instance, algorithm) if run.evaluations != 0]
            if records:
                info = "recorded" if records[0].recorded else results._choice
                described = {
                    "version": _FORMAT_VERSION,
                    "suite": results.manifest.get("suite") or results.manifest["name"],
                    "function_id": number,
                    "function_name": instance,
                    "maximization": False,
                    "algorithm": {"name": algorithm, "info": info},
                    "attributes": _HEADER.split(),
                    "no_plan_y": no_plan,
                }
                logs = [_log(run, no_plan, results._evaluations(instance)) for run in records]
                _write_function(root / name, described, entry.get("genes", 1), logs)
    return [root / name for name in folders.values()]


def _no_plan_value(results: Runs, instance: str) -> float:
    """Finite, since readers space their targets between the least and the largest value."""
    runs = [run for name in results._entries for run in results.records(instance, name)]
    values = [value for run in runs for value in (run.value, *run.trace[:1, 2].tolist())]
    finite = [value for value in (*values, results.references[instance]) if value < math.inf] or [0]
    worst = max(finite)
    return without_noise(worst + (0.1 * max(worst - min(finite), 0.1 * abs(worst)) or 1))


@dataclass(frozen=True)
class _Log:
    """A run's best value from each evaluation at which it changed, and its entry in the JSON."""

    values: dict[int, float]
    summary: dict[str, Any]


def _log(run: Record, no_plan: float, budget: int | None) -> _Log:
    end = run.evaluations or budget or 1  # A failed run has no count.
    values = {1: no_plan}  # Readers find a run's beginning by its row for the first evaluation.
    if run.feasible:
        # The final value is scored from scratch, and may differ from the trace's by rounding.
        *steps, (last, _) = run.trace[:, ::2].tolist() or [(end, run.value)]
        for count, value in (*steps, (last, run.value)):
            if (value := max(without_noise(value), run.value)) < values[max(values)]:
                values[max(1, int(count))] = value
    hit = max(values)
    best = {"evals": hit if run.feasible else end, "y": run.value, "x": []}
    return _Log(values | {max(hit, end): values[hit]}, {"instance": 1, "evals": end, "best": best})


def _write_function(
    folder: Path, described: dict[str, Any], genes: int, logs: Sequence[_Log]
) -> None:
    # iohinspector drops a row that repeats the value before it, even if it begins the next run.
    # Such a run begins a new file.
    files: list[list[_Log]] = []
    for log in logs:
        if not files or log.values[1] == min(files[-1][-1].values.values()):
            files.append([])
        files[-1].append(log)
    function = f"f{described['function_id']}"
    stem = f"{function}_{safe_name(described['function_name'], ())}"
    make_folder(folder / f"data_{stem}")
    scenarios = []
    for number, own in enumerate(files, 1):
        path = f"data_{stem}/IOHprofiler_{function}_DIM{genes}{f'-{number}' * (number > 1)}.dat"
        blocks = ("".join(f"{n} {y!r}\n" for n, y in log.values.items()) for log in own)
        write_file(folder / path, "".join(f"{_HEADER}\n{block}" for block in blocks))
        scenarios.append({"dimension": genes, "path": path, "runs": [log.summary for log in own]})
    text = json.dumps(described | {"scenarios": scenarios}, indent=1)
    # JSON has no infinity, but its readers take a number that overflows as one.
    write_file(
        folder / f"IOHprofiler_{stem}.json", text.replace('"y": Infinity,\n', '"y": 1e999,\n')
    )
