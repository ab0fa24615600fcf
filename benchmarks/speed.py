"""Evaluations a second on kroA100, beside C and the Python libraries."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from shuntlab.framework import Table, load, solve
from shuntlab.problems.siding_route.problem import SidingRoute

from . import peers
from .common import outside_data, rate

MOVES = 40_000_000
REPEATS = 7


def tables() -> Iterator[Table]:
    problem = load(outside_data("tsplib", "kroA100.tsp"))
    assert isinstance(problem, SidingRoute)
    matrix = peers.tour_matrix(problem)
    # All three annealers get the same move and the same single cooling.
    settings = {"moves": "2-opt", "reheats": 0, "cooling": "geometric"}
    rates: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    for seed in range(REPEATS):
        ours = solve(problem, "sa", seed=seed, evaluations=MOVES, parameters=settings)
        schedule = ours.details["start_temperature"], ours.details["end_temperature"]
        annealing = ours.evaluations / ours.seconds
        in_c = peers.c_annealer(matrix, MOVES, *schedule)[0]
        rates["sa, 2-opt", "C, -O3"].append((annealing, in_c))
        in_python = peers.simanneal_rate(matrix, MOVES // 100, *schedule)
        rates["sa, 2-opt", "simanneal with deltas"].append((annealing, in_python))
        on_pymoo = rate(problem, "ga", 1.5), peers.stock_pymoo(problem, 1.5)[0]
        rates["ga", "stock pymoo"].append(on_pymoo)
        on_deap = rate(problem, "ga-deap", 1.5), peers.stock_deap_rate(matrix, 300)
        rates["ga-deap", "stock DEAP"].append(on_deap)
    rows = []
    for (name, peer), pairs in rates.items():
        own, other = (round(median(column)) for column in zip(*pairs, strict=True))
        ratios = [mine / theirs for mine, theirs in pairs]
        rows.append((name, own, peer, other, median(ratios), min(ratios), max(ratios)))
    yield Table(
        f"Evaluations a second on kroA100: medians of {REPEATS} turns",
        ("Shuntlab", "a second", "peer", "a second", "ratio", "lowest", "highest"),
        rows,
    )
