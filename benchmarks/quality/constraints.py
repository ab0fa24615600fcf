"""`sa` at its defaults on a user's problem with constraints: routing with time windows."""

import csv
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import numpy as np

from shuntlab.framework import Floats, Genome, Plan, Problem, Scorer, Struct, Table, kernel, solve
from shuntlab.operators import Permutation

from ..common import outside_data, side_by_side

SECONDS = 10
DEMAND, READY, DUE, SERVICE = range(3, 7)


class Customers(Struct):
    distances: Floats
    rows: Floats
    capacity: float


@kernel
def score(data: Customers, genome: Genome) -> tuple[float, float]:
    """The distance, and the lateness plus the overload. Items beyond the customers end a route."""
    length = violation = now = load = 0.0
    at = 0
    for place in range(len(genome) + 1):
        to = genome[place] + 1 if place < len(genome) else 0
        to = to if to < len(data.rows) else 0
        length += data.distances[at, to]
        now = max(now + data.distances[at, to], data.rows[to, READY])
        violation += max(0.0, now - data.rows[to, DUE] - 1e-6)
        now = min(now, data.rows[to, DUE]) + data.rows[to, SERVICE]
        load += data.rows[to, DEMAND]
        if to == 0:
            violation += max(0.0, load - data.capacity)
            load = now = 0.0
        at = to
    return length, violation


class TimeWindows(Problem):
    def __init__(self, path: Path) -> None:
        lines = [line.split() for line in path.read_text("utf-8").splitlines()]
        fleet, *rows = (words for words in lines if len(words) > 1 and words[0].isdigit())
        self.rows, self.capacity = np.array(rows, float), float(fleet[1])
        self.encoding = Permutation(len(rows) + int(fleet[0]) - 2)

    def scorer(self) -> Scorer:
        points = self.rows[:, 1:3]
        distances = np.floor(10 * np.linalg.norm(points[:, None] - points, axis=2)) / 10
        return Scorer(score, Customers(distances=distances, rows=self.rows, capacity=self.capacity))

    def decode(self, genome: Genome) -> Plan:
        return {"order": genome.tolist()}


def gap(path: Path, best_known: float) -> float:
    result = solve(TimeWindows(path), "sa", seed=1, cpu_seconds=SECONDS)
    return 100 * ((result.objective or 0) / best_known - 1) if result.feasible else np.inf


def tables() -> Iterator[Table]:
    folder = outside_data("classics", "vrptw")
    with (folder / "best_known.csv").open(encoding="utf-8") as file:
        cases = [(folder / row["file"], float(row["best_known"])) for row in csv.DictReader(file)]
    gaps = side_by_side(gap, cases)
    rows = [*zip((path.stem for path, _ in cases), gaps, strict=True), ("mean", fmean(gaps))]
    yield Table(f"Gap in percent after {SECONDS} CPU seconds", ("file", "sa"), rows)
