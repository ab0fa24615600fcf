"""The generic algorithms at equal evaluations: their quality, and whether that budget is fair."""

from collections.abc import Iterator
from statistics import mean, median
from typing import Any

import numpy as np
from scipy.stats import wilcoxon

from shuntlab.framework import NotApplicableError, Table, generate, solve

from ..common import USUAL_SIZES, outside_data, rate, rounded, side_by_side, usual

LOCAL_SEARCHES = ("sa", "tabu", "ils", "vns", "alns")
SIZES = {
    "siding-route": 100,
    "wagon-delivery": 30,
    "shuttle": 120,
    "wagon-flow": 50,
    "track-assignment": 150,
}
INSTANCES = range(101, 111)
TSPLIB = (
    *("att48.tsp", "berlin52.tsp", "kroA100.tsp", "ft53.atsp", "ftv70.atsp", "kro124p.atsp"),
    *("ft53.1.sop", "ft70.3.sop", "prob.42.sop", "ry48p.3.sop"),
)
FAMILIES = ("TSPLIB", *SIZES)
EVALUATIONS = 200_000


def objectives(
    problem: str, algorithm: str, parameters: dict[str, Any], turn: int = 0
) -> list[float]:
    """One run on each instance; infinite if it found no feasible plan."""
    found = []
    for seed, file in zip(INSTANCES, TSPLIB, strict=True):
        instance: Any = (
            generate(problem, size=SIZES[problem], seed=seed)
            if problem in SIZES
            else outside_data("tsplib", file)
        )
        try:
            budget: dict[str, Any] = {"seed": seed + 1000 * turn, "evaluations": EVALUATIONS}
            result = solve(instance, algorithm, parameters=parameters, **budget)
        except NotApplicableError:
            return []
        found.append(result.objective or 0.0 if result.feasible else np.inf)
    return found


def mean_objectives(problem: str, algorithm: str, parameters: dict[str, Any]) -> list[float]:
    """Runs on TSPLIB vary most and take least time, so they are repeated."""
    turns = range(5 if problem == "TSPLIB" else 1)
    return list(np.mean([objectives(problem, algorithm, parameters, t) for t in turns], axis=0))


def quality_tables() -> Iterator[Table]:
    names = (*LOCAL_SEARCHES, "grasp", "tempering", "relinking", "beam")
    names += ("sa-textbook", "tabu-textbook")
    cases = [(problem, name) for problem in FAMILIES for name in names]
    found = dict(zip(cases, side_by_side(objectives, [(*c, {}) for c in cases]), strict=True))

    def gap(problem: str, name: str) -> float | str | None:
        if not found[problem, name]:
            return None
        best = np.min([runs for (p, _), runs in found.items() if p == problem and runs], axis=0)
        gaps = 100 * (np.array(found[problem, name]) / best - 1)
        return rounded(mean(gaps)) if gaps.max() < np.inf else f"{np.isinf(gaps).sum()} infeasible"

    rows = [(name, *(gap(problem, name) for problem in FAMILIES)) for name in names]
    yield Table("Mean gap in percent to the best of all runs", ("algorithm", *FAMILIES), rows)


def memory_tables() -> Iterator[Table]:
    names, memories = ("tabu", "tabu-textbook"), ({}, {"tenure": 0})
    cases = [(family, name, memory) for family in FAMILIES for name in names for memory in memories]
    found = iter(side_by_side(mean_objectives, cases))

    def verdict(kept: list[float], without: list[float]) -> str:
        losses = np.subtract(without, kept) / np.array(kept)
        p = wilcoxon(losses).pvalue if losses.any() else 1.0
        return f"{(losses > 0).sum()} worse, {(losses < 0).sum()} better, p = {p:.2g}"

    rows = [(p, *(verdict(next(found), next(found)) for _ in names)) for p in FAMILIES]
    yield Table("Instances on which tenure=0 differs", ("instances", *names), rows)


def charging_tables() -> Iterator[Table]:
    rows = []
    for name, size in USUAL_SIZES.items():
        problem = usual(name)
        turns = [[1e6 / rate(problem, each, 1.0) for each in LOCAL_SEARCHES] for _ in range(3)]
        times = [median(column) for column in zip(*turns, strict=True)]
        rows.append((name, size, *map(rounded, times), rounded(max(times) / min(times))))
    columns = ("problem", "size", *LOCAL_SEARCHES, "slowest over fastest")
    yield Table("Microseconds an evaluation", columns, rows)
