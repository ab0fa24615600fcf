"""Which of a suite's recorded runs join a study."""

import warnings
from collections.abc import Collection, Sequence
from typing import Any

from ...errors import InputError, reading, unknown
from ...run.budget import Budget
from ..store.records import Record, Setup
from ..suites.folder import SuiteFolder
from ..suites.recording import read_recording, recorded_runs
from .description import Study
from .subject import Subject


def recorded_baselines(
    study: Study,
    suite: SuiteFolder,
    subjects: Sequence[Subject],
    seeds: int,
    taken: Collection[str],
) -> tuple[list[dict[str, Any]], list[tuple[Setup, Record]]]:
    """A manifest entry for each recorded algorithm, and its runs. The labels `taken` are in use."""
    if not study.recorded or not _is_comparable(study):
        return [], []
    entries: dict[str, dict[str, Any]] = {}
    runs: list[tuple[Setup, Record]] = []
    for problem in suite.problems(study.problems):
        if not (path := suite.runs_path(problem)).exists():
            continue
        recording = read_recording(path)
        for label in recording.algorithms if study.recorded is True else study.recorded:
            if label not in recording.algorithms:
                cause = unknown("algorithm", label, recording.algorithms)
                raise InputError(f"{cause} (the suite is {suite.title})", "recorded")
            baseline = recording.algorithms[label]
            shown = f"{label} (recorded)" if label in taken else label
            blank = {"label": shown, "name": baseline.name, "parameters": {}, "runs": {}}
            entry = entries.setdefault(label, blank)
            entry["parameters"][problem] = baseline.parameters
            for subject in (each for each in subjects if each.problem.name == problem):
                with reading(path):
                    own = list(recorded_runs(recording, label, subject, seeds))
                entry["runs"][subject.label] = [setup.key for setup, _ in own]
                runs += own
    return list(entries.values()), runs


def _is_comparable(study: Study) -> bool:
    departures = {
        "a budget": study.budget != Budget(),
        "a start": study.start != "constructed",
        "a choice of operators": bool(study.without),
    }
    for what in (what for what, departs in departures.items() if departs):
        warnings.warn(
            f"the study has {what} of its own, so the suite's recorded runs do not compare with its"
            " runs, and are left out. Set recorded = false, and name the rivals in algorithms",
            stacklevel=2,
        )
        return False
    return True
