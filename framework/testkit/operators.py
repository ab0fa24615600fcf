"""The contract of an operator."""

import copy
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..compiled.arrays import Genome, Ints
from ..errors import FallbackWarning
from ..interfaces.operators import Construction, Move, Operator
from ..interfaces.problem import Problem
from ..interfaces.signatures import description_size
from ..run.run import Run
from ..search.walk import Walk
from ..solver import solve
from ..tolerances import agree
from .contract import checking, require, trial_problems

_TRIES = 60
# All of a small instance. A generic regret repair scores this squared, times the genes.
_MOST_REMOVED = 16


def check_operator(operator: Operator, problems: Sequence[Any] | None = None) -> None:
    """Check that an operator is repeatable and makes valid genomes, and that its shortcuts hold.

    Those are a move's delta and list of neighbours, and a construction's bound, key and ant.
    `problems` are instances to try it on; by default, small ones of every installed problem that
    has the operator's encoding.
    """
    fitting = [
        problem
        for problem in trial_problems(problems, sizes=(14, 2, 1))
        if isinstance(problem.encoding, operator.encoding or object)
    ]
    require(fitting, "no instance has the operator's encoding: pass some as `problems`")
    changes = sum(exercise(operator, problem) for problem in fitting)
    if isinstance(operator, Construction) and operator.trails:
        for problem in fitting:
            exercise(operator, problem, "ant")
    require(changes, f"the {operator.kind} {operator.name} never changed a genome")


def exercise(operator: Operator, problem: Problem, kind: str = "") -> int:
    """Try an operator on a problem twice, and return how many new genomes it made."""
    kind = kind or operator.kind
    histories: list[list[bytes]] = []
    twin: Any = copy.copy(problem)
    twin.operators = [*problem.operators(), _guarded(operator, problem)].copy

    def search(run: Run) -> None:
        before, made = run.sample(_TRIES), []
        for genome in _TRIALS[kind](run, operator.name, before):
            fault = run.encoding.fault(genome)
            require(not fault, f"it gives the invalid genome {genome}: {fault}")
            made.append(genome.tobytes())
        old = {genome.tobytes() for genome in before}
        histories.append([genome for genome in made if genome not in old])

    with (
        checking(f"the {kind} {operator.name}", problem),
        warnings.catch_warnings(action="ignore", category=FallbackWarning),
    ):
        for _ in range(2):
            solve(twin, search, seed=3, evaluations=10**9, check_deltas=True)
        require(histories[0] == histories[1], "one seed gave two results: draw only from rng")
    return len(histories[0])


def _guarded(operator: Operator, problem: Problem) -> Operator:
    """A move whose `propose` and `neighbour` are watched from Python."""
    if not isinstance(operator, Move):
        return operator

    def watched(role: str) -> Any:
        inner, most = getattr(operator, role), description_size(problem.encoding.size)

        def describe(data: Any, genome: Genome, which: Any, words: Ints) -> Any:
            before = genome.copy()
            length = inner(data, genome, which, words)
            require(np.array_equal(genome, before), f"{role} must not change the genome")
            require(
                length is not None and 0 <= length <= most,
                f"{role} must return how many entries it wrote, not {length}",
            )
            words[length:] = 0  # A held move keeps no more than it declared.
            return length

        return describe if inner else None

    return replace(operator, propose=watched("propose"), neighbour=watched("neighbour"))


def _require_true_score(run: Run, walk: Walk, advice: str) -> None:
    full, scale = run.evaluate(walk.genome), run._ledger.scale
    require(
        agree(full[0], walk.objective, scale) and agree(full[1], walk.violation, 1.0),
        f"the walk's objective is {walk.objective}, but full scoring gives {full[0]}. {advice}",
    )


def _try_move(run: Run, name: str, genomes: Genome) -> Iterator[Genome]:
    """Walk as annealing and tabu search would, from the starting solution and from a random one."""
    for start in (run.initial(), genomes[0]):
        walk, moved = run.walk(name, start=start), False
        for step in range(_TRIES):
            # Only what `propose` finds shows that the move does anything.
            count = walk.neighbours(0) if moved else 0
            if count and step % 2:
                walk.propose_neighbour(0, walk.rng.integers(count))
            else:
                walk.propose()
            if step % 3 == 0:
                walk.hold()
                walk.propose()
                walk.recall()
            if step % 4:
                walk.accept()
            if not np.array_equal(walk.genome, start):
                moved = True
                yield walk.genome
        _require_true_score(run, walk, "apply must depend on the move's description alone")
    yield from run.mutation(name)(genomes)


def _try_crossover(run: Run, name: str, genomes: Genome) -> Iterator[Genome]:
    yield from run.crossover(name)(genomes, genomes[::-1])


def _try_ant(run: Run, name: str, genomes: Genome) -> Iterator[Genome]:
    build, cells, heuristic = run.ant(name)
    used = np.zeros(description_size(run.encoding.size), np.int64)
    for genome in np.full_like(genomes, -1):
        build(heuristic + 1e-9, run.stream, genome)
        found = used[: cells(genome, used)]
        inside = ((found >= 0) & (found < heuristic.size)).all()
        require(inside, f"cells must lie within the trail matrix of shape {heuristic.shape}")
        yield genome


def _rebuild(run: Run, destroy: str, repair: str, genomes: Genome) -> Iterator[Genome]:
    for start in (run.initial(), genomes[0]):
        walk = run.walk(destroy=destroy, repair=repair, start=start)
        for amount in (1, 2, 3, 4, 7, _MOST_REMOVED):
            before = walk.genome.copy()
            walk.destroy(amount)
            walk.repair()
            require(np.array_equal(walk.genome, before), "it must not change the walk's genome")
            after = walk.preview().copy()
            # Moves rely on what `follow` stored, and the run inspects their deltas.
            walk.hold()
            walk.propose()
            walk.recall()
            walk.accept()
            _require_true_score(run, walk, "it must leave what follow stored as it is")
            if not np.array_equal(after, before):
                yield after


def _try_destroy(run: Run, name: str, genomes: Genome) -> Iterator[Genome]:
    return _rebuild(run, name, "auto", genomes)


def _try_repair(run: Run, name: str, genomes: Genome) -> Iterator[Genome]:
    return _rebuild(run, "auto,random", name, genomes)


def _try_construction(run: Run, name: str, _: Genome) -> Iterator[Genome]:
    builder = run.builder(name, slots=1)
    futures: dict[int, list[float]] = {}
    for greed in (1.0, 0.5, 0.0):
        yield builder.construct(greed)
    for _attempt in range(8 if builder.has_bound else 1):
        builder.begin()
        highest = -math.inf
        while count := builder.options():
            option, costs = builder.rng.integers(count), builder.costs[:count].tolist()
            if builder.has_key:
                known = futures.setdefault(builder.key(), sorted(costs))
                same = len(known) == count and all(map(agree, known, sorted(costs)))
                require(same, "partial solutions with one key must have the same options")
            expected = builder.bound() + costs[option] if builder.has_bound else -math.inf
            builder.save()
            builder.extend(option)
            after = builder.genome.copy()
            builder.restore()
            builder.extend(option)
            require(np.array_equal(after, builder.genome), "all state must be in the partial")
            if builder.has_bound:
                found, highest = builder.bound(), max(highest, expected)
                require(
                    agree(found, expected), f"an option promised the bound {expected}, not {found}"
                )
        objective, violation = run.evaluate(builder.genome)
        require(
            violation > 0 or highest <= objective or agree(highest, objective),
            f"the bound was {highest}, but a completion scores {objective}",
        )
        yield builder.genome


_TRIALS: dict[str, Callable[[Run, str, Genome], Iterator[Genome]]] = {
    "move": _try_move,
    "crossover": _try_crossover,
    "ant": _try_ant,
    "destroy": _try_destroy,
    "repair": _try_repair,
    "construction": _try_construction,
}
