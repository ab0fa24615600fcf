"""Held-out gaps after tuning by Shuntlab, by irace and by random search, at equal runs."""

import shutil
import subprocess
import tempfile
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

from shuntlab.framework import Table, generate, load, solve
from shuntlab.framework.harness import Record
from shuntlab.tuning import TuningStudy, tune
from shuntlab.tuning.evidence import measure_gain
from shuntlab.tuning.irace.export import export
from shuntlab.tuning.irace.runner import Runner
from shuntlab.tuning.scoring import Scale

from ..common import AbsentError, side_by_side

# With the schedule tuned as well, irace would refuse this budget.
SCHEDULE = {"cooling": "geometric", "reheats": 3, "reheat_level": 0.7}
WEIGHTED_SA = {"name": "sa", "parameters": SCHEDULE | {"moves": {"weights": "auto"}}}
SCENARIOS: dict[str, tuple[str, int, int, Any]] = {
    "sa": ("siding-route", 150, 3000, "sa"),
    "tabu or ils": ("siding-route", 150, 3000, {"one_of": ["tabu", "ils"]}),
    "tabu": ("wagon-delivery", 20, 1000, "tabu"),
    "sa, with weights": ("shuttle", 40, 400, WEIGHTED_SA),
    "ils": ("wagon-flow", 30, 300, "ils"),
    "alns": ("track-assignment", 80, 1000, "alns"),
}
"""The problem, its size, a run's evaluations, and the study's entry."""
RUNS, REPEATS = 400, 5
TRAINING, TEST, TEST_SEEDS = range(1, 6), range(101, 111), range(3)
TUNERS = ("Shuntlab", "irace", "random search")

Winner = tuple[str, Mapping[str, Any]]


def _study(scenario: str, **options: Any) -> TuningStudy:
    problem, size, evaluations, entry = SCENARIOS[scenario]
    family = {"generate": problem, "sizes": [size]}
    return TuningStudy(
        instances=[family | {"seeds": list(TRAINING)}],
        test_instances=[family | {"seeds": list(TEST)}],
        algorithms=[entry],
        evaluations=evaluations,
        runs=RUNS,
        test_seeds=1,  # The winners of all three tuners are tested alike, in `_gaps`.
        ablation=False,
        **options,
    )


def _ours(scenario: str, seed: int, **options: Any) -> Winner:
    with tempfile.TemporaryDirectory() as out:
        tuned = tune(_study(scenario, seed=seed, **options), out, report=False, progress=False)
    (outcome,) = tuned.outcomes.values()
    return outcome.algorithm, outcome.parameters


def _irace(folder: Path, seed: int) -> Winner:
    runner, answer = Runner(folder), ""
    command = ["Rscript", str(Path(__file__).with_name("irace.R")), str(seed)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, text=True) as irace:
        assert irace.stdout
        for line in irace.stdout:
            if line.startswith("ASK "):
                answer = runner.answer(line.split()[1:])
                print(answer.partition("\n")[0], file=irace.stdin, flush=True)
    if irace.returncode:
        raise subprocess.CalledProcessError(irace.returncode, command)
    (entry,) = tomllib.loads(answer)["algorithms"]
    return entry["name"], entry["parameters"]


def _gaps(scenario: str, winners: list[Winner]) -> list[float]:
    """Each winner's mean score, against the best run of any on each test instance."""
    problem, size, evaluations, _ = SCENARIOS[scenario]
    scores = []
    for instance in (load(generate(problem, size=size, seed=seed)) for seed in TEST):
        runs = [
            [
                Record(result.objective, result.feasible)
                for seed in TEST_SEEDS
                for result in [
                    solve(instance, name, seed=seed, evaluations=evaluations, parameters=values)
                ]
            ]
            for name, values in winners
        ]
        scale = Scale(min(run.value for own in runs for run in own if run.feasible))
        scores.append([scale.mean(own) for own in runs])
    return [fmean(column) for column in zip(*scores, strict=True)]


def measure(scenario: str) -> tuple[float, dict[str, list[float]]]:
    """The gap of the first algorithm's defaults, and each tuner's in each repeat."""
    seeds = range(1, REPEATS + 1)
    with tempfile.TemporaryDirectory() as out:
        (folder,) = export(_study(scenario), Path(out), progress=False)
        defaults = Runner(folder).target.setting([])
        winners = [
            *(_ours(scenario, seed) for seed in seeds),
            *(_irace(folder, seed) for seed in seeds),
            *(_ours(scenario, seed, sampler="random", pruner="none") for seed in seeds),
        ]
    untuned, *gaps = _gaps(scenario, [defaults, *winners])
    return untuned, {name: gaps[n * REPEATS : (n + 1) * REPEATS] for n, name in enumerate(TUNERS)}


def tables() -> Iterator[Table]:
    check = ["Rscript", "-e", "library(irace)"]
    if not shutil.which("Rscript") or subprocess.run(check, capture_output=True).returncode:
        raise AbsentError("R's irace is absent; in Debian it is r-cran-irace")
    found = side_by_side(measure, [(scenario,) for scenario in SCENARIOS])
    figures = [(untuned, *map(fmean, gaps.values())) for untuned, gaps in found]
    rows = [(SCENARIOS[name][0], name, *row) for name, row in zip(SCENARIOS, figures, strict=True)]
    rows.append(("mean", "", *map(fmean, zip(*figures, strict=True))))
    yield Table("Held-out gap in percent", ("problem", "tuned", "defaults", *TUNERS), rows)
    ours, *others = ([gap for _, gaps in found for gap in gaps[name]] for name in TUNERS)
    gains = [measure_gain(theirs, ours, 0.05) for theirs in others]
    yield Table(
        "Shuntlab's gain, over all repeats of these scenarios",
        ("over", "gain", "interval"),
        [(name, gain.mean, gain.interval) for name, gain in zip(TUNERS[1:], gains, strict=True)],
    )
