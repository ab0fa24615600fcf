"""Held-out gaps of the defaults, of Optuna's TPE, and of random search at the same cost."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

from shuntlab.framework import Table
from shuntlab.framework.harness import Results
from shuntlab.tuning import Tuned, tune
from shuntlab.tuning.scoring import Scale

from ..common import side_by_side

SIZES = {
    "siding-route": 80,
    "wagon-delivery": 20,
    "shuttle": 80,
    "wagon-flow": 30,
    "track-assignment": 80,
}
ALGORITHMS = ["sa", "tabu", "ga", "aco"]
EVALUATIONS, TRIALS, TRAINING = 5_000, 33, 6


def _tune(folder: Path, problem: str, algorithm: str, **options: Any) -> Tuned:
    def family(seeds: range) -> list[dict[str, Any]]:
        return [{"generate": problem, "sizes": [SIZES[problem]], "seeds": list(seeds)}]

    study = {
        "instances": family(range(1, 1 + TRAINING)),
        "test_instances": family(range(101, 105)),
        "algorithms": [algorithm],
        "evaluations": EVALUATIONS,
        "seeds": 1,
        "test_seeds": 5,
        "finalists": 2,
        "ablation": False,
    }
    return tune(study | options, folder, report=False, progress=False)


def _gap(results: Results, label: str, best: dict[str, float]) -> float:
    return fmean(Scale(best[name]).mean(results.records(name, label)) for name in results.instances)


def measure(problem: str) -> list[tuple[Any, ...]]:
    outcomes = []
    with tempfile.TemporaryDirectory() as name:
        for algorithm in ALGORITHMS:
            guided = _tune(Path(name, algorithm, "tpe"), problem, algorithm, trials=TRIALS)
            runs = int(guided.trials.runs.sum())
            # Random search gets as many whole trials as TPE's runs pay for.
            options = {"trials": -(-runs // TRAINING), "sampler": "random", "pruner": "none"}
            blind = _tune(Path(name, algorithm, "random"), problem, algorithm, **options)
            outcomes.append(
                (algorithm, guided.held_out, blind.held_out, 1 - runs / (TRIALS * TRAINING), guided)
            )
    every = [results for outcome in outcomes for results in outcome[1:3]]
    best = {name: min(results.references[name] for results in every) for name in every[0].instances}
    return [
        (
            problem,
            algorithm,
            _gap(guided, f"{algorithm} (defaults)", best),
            _gap(guided, f"{algorithm} (tuned)", best),
            _gap(blind, f"{algorithm} (tuned)", best),
            round(100 * saved),
            ", ".join(
                f"{k}={v:.3g}" if isinstance(v, float) else f"{k}={v}"
                for k, v in tuned.parameters[algorithm].items()
            ),
        )
        for algorithm, guided, blind, saved, tuned in outcomes
    ]


def tables() -> Iterator[Table]:
    rows = [
        row for found in side_by_side(measure, [(problem,) for problem in SIZES]) for row in found
    ]
    columns = (
        "problem",
        "algorithm",
        "defaults",
        "TPE",
        "random search",
        "runs saved by pruning %",
    )
    yield Table("Held-out gap in percent", columns, [row[:-1] for row in rows])
    yield Table(
        "TPE's winners",
        ("problem", "algorithm", "parameters"),
        [(*row[:2], row[-1]) for row in rows],
    )
