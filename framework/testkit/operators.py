"""The contract of an operator."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..compiled.arrays import Genome
from ..interfaces.operators import Ant, Crossover, Operator
from ..interfaces.problem import Problem
from ..run.run import Run
from ..search.batch import build_all, cells_of
from ..search.signatures import description_size
from ..solver import solve
from .contract import checking, require, trial_problems

_TRIES = 60


def check_operator(operator: Operator, problems: Sequence[Any] | None = None) -> None:
    """Check that an operator is repeatable and makes valid genomes, and a move's delta is right.

    `problems` are instances to try it on; by default, small ones of every installed problem that
    has the operator's encoding.
    """
    fitting = [
        problem
        for problem in trial_problems(problems, sizes=(14, 2, 1))
        if isinstance(problem.encoding, operator.encoding or object)
    ]
    require(fitting, "no instance has the operator's encoding: pass some as `problems`")
    changes = 0
    for problem in fitting:
        twin: Any = copy.copy(problem)
        twin.operators = [*problem.operators(), operator].copy
        changes += exercise(operator, twin)
    require(changes, f"the {operator.kind} {operator.name} never changed a genome")


def exercise(operator: Operator, problem: Problem) -> int:
    """Try one of a problem's operators twice, and return how many new genomes it made."""
    histories: list[list[bytes]] = []

    def search(run: Run) -> None:
        before = run.sample(_TRIES)
        if isinstance(operator, Crossover):
            made = run.crossover(operator.name)(before, before[::-1])
        elif isinstance(operator, Ant):
            made = _build(run, operator.name)
        else:
            made = np.vstack([_wander(run, operator.name), run.mutation(operator.name)(before)])
        for genome in made:
            fault = run.encoding.fault(genome)
            require(not fault, f"it gives the invalid genome {genome}: {fault}")
        old = {genome.tobytes() for genome in before}
        histories.append([genome.tobytes() for genome in made if genome.tobytes() not in old])

    with checking(f"the {operator.kind} {operator.name}", problem):
        for _ in range(2):
            solve(problem, search, seed=3, evaluations=10**6, check_deltas=True)
        require(histories[0] == histories[1], "one seed gave two results: draw only from rng")
    return len(histories[0])


def _wander(run: Run, move: str) -> Genome:
    """Walk as annealing and tabu search would, from the starting solution and from a random one."""
    visited = []
    for start in (run.initial(), run.sample(1)[0]):
        walk = run.walk(move, start=start)
        for step in range(_TRIES):
            walk.propose()
            if step % 3 == 0:
                walk.hold()
                walk.propose()
                walk.recall()
            if step % 4:
                walk.accept()
            if not np.array_equal(walk.genome, start):
                visited.append(walk.genome.copy())
        objective, violation = run.evaluate(walk.genome)
        require(
            np.allclose((objective, violation), (walk.objective, walk.violation), 1e-9, 1e-4),
            f"after some moves the walk's objective is {walk.objective}, but full scoring gives"
            f" {objective}. apply must depend on the move's description alone",
        )
    return np.array(visited, run.encoding.dtype).reshape(-1, run.encoding.size)


def _build(run: Run, ant: str) -> Genome:
    build, cells, heuristic = run.ant(ant)
    genomes = np.full((_TRIES, run.encoding.size), -1, run.encoding.dtype)
    build_all(build, heuristic + 1e-9, run.stream, genomes)
    used = np.zeros(description_size(run.encoding), np.int64)
    for genome in genomes:
        if not run.encoding.fault(genome):
            found = used[: cells_of(cells, genome, used)]
            inside = ((found >= 0) & (found < heuristic.size)).all()
            require(inside, f"cells must lie within the trail matrix of shape {heuristic.shape}")
    return genomes
