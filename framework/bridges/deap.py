"""Run your own DEAP algorithm on any problem.

Hand `solve` a function that takes the run, and build the loop in it. The run seeds the global
generator that DEAP draws from.
"""

import copy
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from deap import base, tools

from ..compiled.arrays import Genome
from ..errors import unknown
from ..run.run import Run
from ..search.objectives.goal import MOST_OBJECTIVES
from .batches import Batches, advising, penalise

__all__ = ["Individual", "deap_toolbox", "until_spent"]

# Above any feasible cost, yet a population's variance does not overflow.
_INFINITE_COST = 1e150
_CURE = "use deap_toolbox(run, repair=True)"


class Fitness(base.Fitness):
    """(violation, objective), compared in that order, so that feasible beats infeasible."""

    weights = (-1.0, -1.0)


class Cost(base.Fitness):
    """One number to minimise: the objective, and a heavy penalty for any violation."""

    weights = (-1.0,)


class Merit(base.Fitness):
    """One number above 0 to maximise, in proportion to the inverse of the cost."""

    weights = (1.0,)


_FITNESSES = {"pair": Fitness, "cost": Cost, "merit": Merit}
# A class for each number of objectives, known by name so that individuals can be pickled.
_FRONTS = {
    count: type(f"Front{count}", (Cost,), {"weights": (-1.0,) * count, "__module__": __name__})
    for count in range(2, MOST_OBJECTIVES + 1)
}
globals().update({cls.__name__: cls for cls in _FRONTS.values()})


class Individual:
    """A `genome` with a DEAP fitness, which is an object of the class `fitness`.

    As DEAP's tools expect, it can be indexed like a list, and takes further attributes.
    """

    def __init__(self, genome: Iterable[Any], fitness: type[base.Fitness] = Fitness) -> None:
        self.genome: Genome = genome if isinstance(genome, np.ndarray) else np.array(list(genome))
        self.fitness = fitness()

    def __len__(self) -> int:
        return len(self.genome)

    def __iter__(self) -> Iterator[Any]:
        yield from self.genome.tolist()

    def __getitem__(self, index: int | slice) -> Any:
        # Lists, since DEAP's crossovers swap slices and would corrupt views of an array.
        return self.genome[index].tolist()

    def __setitem__(self, index: int | slice, value: Any) -> None:
        if self.genome.dtype.kind != "f" and _has_fraction(value):
            # An array of whole numbers would cut the fraction off, and so drag the genes down.
            self.genome = self.genome.astype(np.float64)
        self.genome[index] = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Individual) and np.array_equal(self.genome, other.genome)

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> "Individual":
        twin = object.__new__(type(self))
        twin.genome, twin.fitness = self.genome.copy(), type(self.fitness)()
        twin.fitness.wvalues = self.fitness.wvalues
        for name in vars(self).keys() - vars(twin).keys():
            setattr(twin, name, copy.deepcopy(getattr(self, name), memo))
        return twin


def _has_fraction(value: Any) -> bool:
    numbers = value if isinstance(value, Iterable) else [value]
    return any(number % 1 for number in numbers)


def _values(run: Run, fitness: str, objective: float, violation: float) -> tuple[float, ...]:
    if fitness == "pair":
        return violation, objective
    cost = min(objective, _INFINITE_COST)
    if violation:
        cost = run._ledger.fitness((cost, violation, 0.0))
    if fitness == "cost":
        return (cost,)
    # In a unit far below the objective's, so that it can pass through 0 without a jump.
    cost /= 1e-3 * run._ledger.scale or 1.0
    return (1 / (1 + cost) if cost > 0 else 1 - cost,)


def _best(run: Run) -> tuple[Genome, list[float]]:
    if run.objectives and (archive := run.archive()).size:
        return archive.genome(0).copy(), [*archive.points[0], 0.0]
    ledger = run._ledger
    return ledger.best.copy(), [*[ledger.objective] * (len(run.objectives) or 1), ledger.violation]


def deap_toolbox(
    run: Run,
    *,
    crossover: str = "auto",
    mutation: str = "auto",
    check: bool = True,
    repair: bool = False,
    fitness: str = "pair",
) -> Any:
    """A toolbox with `individual`, `population`, `evaluate`, `mate`, `mutate` and `select`.

    `toolbox.map(toolbox.evaluate, individuals)` scores them all in one batch. An individual that
    the budget no longer covers becomes a copy of the best one, so that the generation can end.

    - `crossover` and `mutation` name the problem's operators for `mate` and `mutate`.
    - `check=False` saves time if only this toolbox's operators change genomes.
    - `repair=True` is for DEAP's own operators: an individual becomes the nearest valid genome
      before the toolbox uses it. `toolbox.low` and `toolbox.up` list the bounds of the genes.
    - `fitness` is "pair" for (violation, objective); "cost" for one number, as `Statistics`
      expects; or "merit" for one above 0 that is maximised, as `selRoulette` needs.

    In a run for a front, a fitness has the objectives to minimise, which are huge where there is a
    violation, and `select` is `selNSGA2`.
    """
    if fitness not in _FITNESSES:
        raise ValueError(unknown("fitness", fitness, _FITNESSES))
    cross, change = run.crossover(crossover, check=check), run.mutation(mutation, check=check)
    batches, kind = Batches(run), _FRONTS.get(len(run.objectives), _FITNESSES[fitness])

    def genome_of(member: Individual) -> Genome:
        if repair:
            member.genome = run.encoding.nearest(member.genome)
        return member.genome

    def population(n: int) -> list[Individual]:
        return [Individual(genome, kind) for genome in run.sample(n)]

    def evaluate_all(members: list[Individual]) -> list[tuple[float, ...]]:
        with advising(_CURE):
            scores = batches.score([genome_of(member) for member in members]).tolist()
        for member in members[len(scores) :]:
            member.genome, score = _best(run)
            scores.append(score)
        if run.objectives:
            return [tuple(row) for row in penalise(np.array(scores)).tolist()] if scores else []
        return [_values(run, fitness, *score) for score in scores]

    def evaluate(member: Individual) -> tuple[float, ...]:
        return evaluate_all([member])[0]

    def map_all(function: Callable[..., Any], *iterables: Iterable[Any]) -> list[Any]:
        if getattr(function, "func", None) is not evaluate:
            return list(map(function, *iterables))
        return evaluate_all(list(iterables[0]))

    def mate(first: Individual, second: Individual) -> tuple[Individual, Individual]:
        parents = np.array((genome_of(first), genome_of(second)))
        with advising(_CURE):
            children = cross(parents, parents[::-1])
        first.genome, second.genome = children[0], children[1]
        return first, second

    def mutate(member: Individual) -> tuple[Individual]:
        with advising(_CURE):
            member.genome = change(genome_of(member))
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
    if run.objectives:
        toolbox.register("select", tools.selNSGA2)
    toolbox.low, toolbox.up = (bounds.tolist() for bounds in run.encoding.gene_bounds())
    return toolbox


def until_spent(
    run: Run, loop: Callable[..., Any], population: list[Individual], toolbox: Any, **options: Any
) -> tuple[list[Individual], Any]:
    """Run a stock loop, such as `eaSimple`, for as many generations as the budget allows.

    `loop` is called with `population`, `toolbox` and `options`, which are its own but for `ngen`.
    Returns the last population and the logbook.
    """
    options["verbose"] = False
    population, logbook = loop(population, toolbox, ngen=0, **options)
    while run.running():
        population, latest = loop(population, toolbox, ngen=1, **options)
        run.count_iteration()
        chapters = {name: chapter[-1] for name, chapter in latest.chapters.items()}
        for record in (latest[-1], *chapters.values()):
            record["gen"] = len(logbook)
        logbook.record(**latest[-1], **chapters)
    return population, logbook
