"""Run your own DEAP algorithm on any problem.

Hand `solve` a function that takes the run, and build the loop in it. The run seeds the global
generator that DEAP draws from, and ends the function when the budget ends.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from deap import base, tools

from ..compiled.arrays import Genome
from ..run.run import Run

__all__ = ["Individual", "deap_toolbox"]


class Fitness(base.Fitness):
    """(violation, objective), compared in that order, so that feasible beats infeasible."""

    weights = (-1.0, -1.0)


class Individual:
    """A genome with a DEAP fitness. It can be indexed like a list, as DEAP's operators expect."""

    __slots__ = ("fitness", "genome")

    def __init__(self, genome: Genome) -> None:
        self.genome = genome
        self.fitness = Fitness()

    def __len__(self) -> int:
        return len(self.genome)

    def __iter__(self) -> Iterator[Any]:
        yield from self.genome.tolist()

    def __getitem__(self, index: int | slice) -> Any:
        # Lists, since DEAP's crossovers swap slices and would corrupt views of an array.
        return self.genome[index].tolist()

    def __setitem__(self, index: int | slice, value: Any) -> None:
        self.genome[index] = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Individual) and self.genome.tobytes() == other.genome.tobytes()

    def __deepcopy__(self, _: object = None) -> "Individual":
        twin = Individual(self.genome.copy())
        twin.fitness.wvalues = self.fitness.wvalues
        return twin


def deap_toolbox(
    run: Run, *, crossover: str = "auto", mutation: str = "auto", check: bool = True
) -> Any:
    """A toolbox with `individual`, `population`, `evaluate`, `mate`, `mutate` and `select`.

    `toolbox.map(toolbox.evaluate, individuals)` scores them all in one batch. `check=False` saves
    time if only this toolbox's operators change genomes.
    """
    cross, change = run.crossover(crossover, check=check), run.mutation(mutation, check=check)

    def population(n: int) -> list[Individual]:
        return [Individual(genome) for genome in run.sample(n)]

    def evaluate(member: Individual) -> tuple[float, float]:
        return run.evaluate(member.genome)[::-1]

    def map_all(function: Callable[..., Any], *iterables: Iterable[Any]) -> list[Any]:
        if getattr(function, "func", None) is not evaluate:
            return list(map(function, *iterables))
        scores = run.evaluate_all([member.genome for member in iterables[0]])
        return [(violation, objective) for objective, violation in scores.tolist()]

    def mate(first: Individual, second: Individual) -> tuple[Individual, Individual]:
        parents = np.array((first.genome, second.genome))
        children = cross(parents, parents[::-1])
        first.genome, second.genome = children[0], children[1]
        return first, second

    def mutate(member: Individual) -> tuple[Individual]:
        member.genome = change(member.genome)
        return (member,)

    toolbox = base.Toolbox()
    toolbox.register("population", population)
    toolbox.register("individual", lambda: population(1)[0])
    toolbox.register("clone", Individual.__deepcopy__)
    toolbox.register("evaluate", evaluate)
    toolbox.register("map", map_all)
    toolbox.register("mate", mate)
    toolbox.register("mutate", mutate)
    toolbox.register("select", tools.selTournament, tournsize=2)
    return toolbox
