"""The algorithms for fronts: on knapsacks with exact fronts, and on the built-in problems."""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling

from shuntlab.framework import Floats, Table, generate, load, register, solve

from ..common import ROOT, outside_data, side_by_side

ALGORITHMS = ("pls", "sweep", "nsga2", "nsga2-deap", "sms-emoa", "moead")
KNAPSACK_SECONDS, YARD_SECONDS = 10, 3
# The defaults were chosen on the seeds 1 and 2, and on knapsacks that were generated.
SEEDS = (3, 4, 5)
FAMILIES: dict[str, dict[str, Any]] = {
    "siding-route": {"size": 60, "shape": "meshed"},
    "wagon-delivery": {"size": 20},
    "shuttle": {"size": 60},
    "track-assignment": {"size": 100, "crowding": 2.5},
    "hump-yard": {"size": 20},
}


def share(found: Floats, best: Floats) -> float:
    """Percent of the best front's hypervolume, from a tenth of its range beyond its nadir."""
    spans = np.ptp(best, axis=0)
    reference = best.max(axis=0) + np.where(spans > 0, spans / 10, 1)
    volumes = [
        moocore.hypervolume(each, ref=reference) if len(each) else 0 for each in (found, best)
    ]
    return 100 * volumes[0] / volumes[1]


def front(problem: Any, algorithm: str, **options: Any) -> Floats:
    names = problem.objectives.names
    solve(problem, algorithm, objectives=names, evaluations=300)
    points = solve(problem, algorithm, objectives=names, **options).front or ()
    return np.array([[*point.objectives.values()] for point in points]).reshape(-1, len(names))


class StockKnapsack(Problem):
    def __init__(self, items: Any) -> None:
        rows, count = items.table.shape
        super().__init__(n_var=count, n_obj=rows - 1, n_ieq_constr=1, xl=0, xu=1, vtype=bool)
        self.table, self.capacity = items.table.astype(float), items.capacity

    def _evaluate(self, x: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        sums = x @ self.table.T
        out["F"], out["G"] = -sums[:, :-1], sums[:, -1:] - self.capacity


def knapsack_share(path: Path, algorithm: str) -> float:
    register(ROOT / "examples" / "knapsack.py")
    problem: Any = load(path)
    rows, count = problem.items.table.shape
    exact = np.array(path.read_text("utf-8").split()[4 + rows * count :], float)
    if algorithm in ALGORITHMS:
        found = -front(problem, algorithm, seed=1, cpu_seconds=KNAPSACK_SECONDS)
    else:
        operators = TwoPointCrossover(), BitflipMutation()
        engine = NSGA2(100, BinaryRandomSampling(), crossover=operators[0], mutation=operators[1])
        engine.setup(StockKnapsack(problem.items), termination=NoTermination(), seed=1)
        end = time.process_time() + KNAPSACK_SECONDS
        while time.process_time() < end:
            engine.next()
        found = engine.result().F
    return share(found, -exact.reshape(-1, rows - 1))


def knapsack_tables() -> Iterator[Table]:
    paths = sorted(outside_data("classics", "knapsack-fronts").glob("*.in"))
    names = (*ALGORITHMS, "stock pymoo")
    shares = side_by_side(knapsack_share, [(path, name) for path in paths for name in names])
    rows = np.round(np.reshape(shares, (len(paths), -1)), 2).tolist()
    labelled = [(path.stem, *row) for path, row in zip(paths, rows, strict=True)]
    yield Table("Percent of the exact front's hypervolume", ("file", *names), labelled)


def yard_shares(name: str, seed: int) -> list[float]:
    problem = load(generate(name, seed=seed, **FAMILIES[name]))
    fronts = [front(problem, each, seed=seed, cpu_seconds=YARD_SECONDS) for each in ALGORITHMS]
    best = moocore.filter_dominated(np.concatenate(fronts))
    return [share(each, best) for each in fronts]


def yard_tables() -> Iterator[Table]:
    rows = []
    for name, options in FAMILIES.items():
        shares = side_by_side(yard_shares, [(name, seed) for seed in SEEDS])
        means = (round(fmean(column), 1) for column in zip(*shares, strict=True))
        rows.append((name, options["size"], *means))
    yield Table("Percent of all runs' joint hypervolume", ("problem", "size", *ALGORITHMS), rows)
