"""Evaluations a second on kroA100, beside C and the Python libraries."""

from collections.abc import Iterator
from statistics import median

from shuntlab.framework import Table, load, solve
from shuntlab.problems.siding_route.problem import SidingRoute

from . import peers
from .common import outside_data, rate

MOVES = 40_000_000
REPEATS = 3


def tables() -> Iterator[Table]:
    problem = load(outside_data("tsplib", "kroA100.tsp"))
    assert isinstance(problem, SidingRoute)
    matrix = peers.tour_matrix(problem)
    # All three annealers get the same move and the same single cooling.
    settings = {"moves": "2-opt", "reheats": 0, "cooling": "geometric"}
    pairs = []
    for seed in range(REPEATS):
        ours = solve(problem, "sa", seed=seed, evaluations=MOVES, parameters=settings)
        schedule = ours.details["start_temperature"], ours.details["end_temperature"]
        pairs.append(
            (ours.evaluations / ours.seconds, peers.c_annealer(matrix, MOVES, *schedule)[0])
        )
    annealing, in_c = (median(column) for column in zip(*pairs, strict=True))
    rows = [
        ("sa, 2-opt", annealing, "C, -O3", in_c),
        (
            "sa, 2-opt",
            annealing,
            "simanneal with deltas",
            peers.simanneal_rate(matrix, 500_000, *schedule),
        ),
        ("ga", rate(problem, "ga"), "stock pymoo", peers.stock_pymoo(problem, 3)[0]),
        ("ga-deap", rate(problem, "ga-deap"), "stock DEAP", peers.stock_deap_rate(matrix, 400)),
    ]
    yield Table(
        "Evaluations a second on kroA100",
        ("Shuntlab", "a second", "peer", "a second", "ratio"),
        [(name, round(own), peer, round(other), own / other) for name, own, peer, other in rows],
    )
