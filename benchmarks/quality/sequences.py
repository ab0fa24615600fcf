"""The examples of step problems beside PyVRP: gaps after ten seconds of one core."""

import time
from collections.abc import Iterator
from statistics import fmean
from typing import Any

import numpy as np

from shuntlab.framework import Table, load, register, solve

from ..common import ROOT, outside_data, side_by_side
from .routing import SECONDS, SEEDS, best_known

# Only these files had a say in the defaults.
TUNED_ON = {
    "cvrp": ("X-n101-k25.vrp", "X-n190-k8.vrp", "X-n303-k21.vrp"),
    "vrptw": ("R112.txt", "C1_2_4.txt", "RC2_2_5.txt"),
    "flow-shop": ("Ta051.txt", "Ta081.txt", "Ta101.txt"),
}


def example(family: str, file: str) -> Any:
    register(ROOT / "examples" / "sequences" / f"{family.replace('-', '_')}.py")
    return load(outside_data("classics", family, file), problem=family)


def ours(family: str, file: str, best: float) -> float:
    """The mean gap of `sa` in percent. A run ends early at the best known value."""
    problem = example(family, file)
    results = [solve(problem, seed=seed, cpu_seconds=SECONDS, target=best) for seed in SEEDS]
    assert all(result.feasible for result in results)
    return 100 * (fmean(result.objective for result in results) / best - 1)


def theirs(family: str, file: str, best: float) -> float:
    """PyVRP's gap with one seed. It takes whole numbers, so times and distances are in tenths."""
    import pyvrp

    problem = example(family, file)
    route, scale, windows = problem.steps, 1, [{}] * len(problem.steps.distance)
    if family == "vrptw":
        scale, keys = 10, ("tw_early", "tw_late", "service_duration")
        windows = [dict(zip(keys, map(int, 10 * row[4:]), strict=True)) for row in route.sites]
        del windows[0]["service_duration"]
    demands = route.sites[:, 3] if family == "vrptw" else route.demand
    matrix = np.rint(scale * route.distance).astype(np.int64)
    clients = range(1, len(matrix))
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in matrix],
        clients=[pyvrp.Client(at, delivery=[int(demands[at])], **windows[at]) for at in clients],
        depots=[pyvrp.Depot(0, **windows[0])],
        vehicle_types=[
            pyvrp.VehicleType(problem.encoding.lists, [int(route.capacity)], **windows[0])
        ],
        distance_matrices=[matrix],
        duration_matrices=[matrix * (family == "vrptw")],
    )
    end = time.process_time() + SECONDS
    found = pyvrp.solve(
        data,
        lambda cost: time.process_time() > end or cost <= round(scale * best),
        seed=1,
        collect_stats=False,
    )
    return 100 * (found.cost() / scale / best - 1)


def tables() -> Iterator[Table]:
    for family, tuned in TUNED_ON.items():
        cases = [(family, *each) for each in best_known(f"classics/{family}", "*").items()]
        solvers = {"sa": ours} if family == "flow-shop" else {"sa": ours, "PyVRP": theirs}
        columns = [side_by_side(solver, cases) for solver in solvers.values()]
        gaps = {case[1]: row for case, *row in zip(cases, *columns, strict=True)}
        halves = {"tuning files": tuned, "held out": gaps.keys() - tuned, "all": gaps}
        rows = [(file, *row) for file, row in gaps.items()]
        for name, files in halves.items():
            rows.append(
                (f"mean, {name}", *np.mean([gaps[file] for file in files], axis=0).tolist())
            )
        yield Table(f"{family}, gap in percent", ("file", *solvers), rows)
