"""What the population methods share: their parameters, and local search on a generation."""

import math
from collections.abc import Callable

from shuntlab.framework import (
    Algorithm,
    Flag,
    Genome,
    InputError,
    Integer,
    Operators,
    Problem,
    Real,
    Run,
    Walk,
    copy_genome,
    kernel,
)
from shuntlab.framework.algorithms.steps import descend

_GENERATIONS = 250
_PATIENCE = 30
# By default the budget pays for about so many descents. Half of their evaluations go to the best
# genome of each generation, and the best of the first gets a share of its own.
_DESCENTS, _FIRST_SHARE, _SHORTEST_DESCENT = 360, 0.25, 50
_WITH_LOCAL_SEARCH = {"local_search": True}

# A generation's cost is counted in genes. With the libraries' copies, one takes up to 100 bytes and
# half a microsecond, and an individual takes as much again as 200 of them.
_GENES_OF_AN_INDIVIDUAL = 200
_MOST_GENES = 25_000_000
_GENES_IN_HALF_A_SECOND = 1_000_000
# So many are never too many, which leaves room for every default.
_FEW_INDIVIDUALS = 200


@kernel
def descend_all(walk: Walk, genomes: Genome, patience: int, share: float, further: float) -> None:
    """Improve each genome in place, for at most a `share` of the budget, and the best `further`."""
    best, least, cut_short = 0, math.inf, False
    for row in range(len(genomes)):
        if walk.running():
            walk.jump(genomes[row])
            most, began = max(_SHORTEST_DESCENT, share * walk.budget()), walk.evaluations
            descend(walk, patience, None, most)
            copy_genome(walk.genome, genomes[row])
            if walk.fitness() < least:
                best, least, cut_short = row, walk.fitness(), walk.evaluations - began >= most
    if cut_short and walk.running():
        walk.jump(genomes[best])
        descend(walk, patience, None, further * walk.budget())
        copy_genome(walk.genome, genomes[best])


def require_room(run: Run, population: int, extra: float = 0) -> None:
    """Raise `InputError` if a generation would take gigabytes, or over half of the time limit.

    pymoo and DEAP cannot be stopped while they breed or rank one, so call this first.
    `population` is the number of individuals.
    `extra` is any further cost, such as that of comparing all pairs, in genes.
    """
    each = run.encoding.size + _GENES_OF_AN_INDIVIDUAL
    cost = population * each + extra
    if cost <= _FEW_INDIVIDUALS * each:
        return
    lead = f"a population of {population:,} with {run.encoding.size:,} genes each"
    if cost > _MOST_GENES:
        raise InputError(f"{lead} would need too much memory; make it smaller", "population")
    if cost > _GENES_IN_HALF_A_SECOND * max(0.5, run.seconds_left):
        cause = f"{lead} is too large for the time limit; make it smaller, or allow more seconds"
        raise InputError(cause, "population")


def diversity(genomes: Genome) -> float:
    """The share of genes in which the rows of `genomes` differ from the first row."""
    return float((genomes != genomes[0]).mean())


class PopulationMethod(Algorithm):
    """An algorithm that may improve each new genome by local search."""

    local_search = Flag(False, help="improve each new genome by descent, within the same budget")
    moves = Operators("moves", help="the neighbourhood of the descent", when=_WITH_LOCAL_SEARCH)
    patience = Real(
        0.0,
        maximum=1e4,
        tune=(0.5, 100.0),
        log=True,
        when=_WITH_LOCAL_SEARCH,
        help="failed moves in a row, for each gene, that end a descent; 0 fits the budget",
    )

    def default_evaluations(self, problem: Problem) -> int:
        return problem.effort if self.local_search else min(problem.effort, 100_000)

    def improvement(self, run: Run) -> Callable[[Genome], Genome]:
        """A function that returns an array of genomes after local search, if that is on."""
        if not self.local_search:
            return lambda genomes: genomes
        walk = run.walk(self.moves)
        patience = max(1, round((self.patience or _PATIENCE) * run.encoding.size))
        # A patience that the user gives is kept, whatever it leaves of the budget.
        share, first = math.inf if self.patience else 1 / (2 * _DESCENTS), True

        def improved(genomes: Genome) -> Genome:
            nonlocal first
            genomes = genomes.copy()
            descend_all(
                walk, genomes, patience, share, _FIRST_SHARE if first else share * len(genomes)
            )
            first = False
            return genomes

        return improved


class Genetic(PopulationMethod):
    """The parameters and the first generation of a genetic algorithm."""

    population = Integer(
        0,
        maximum=10**5,
        tune=(6, 300),
        log=True,
        help="individuals; 0 means 20 to 100 by the budget, or 16 with local search",
    )
    crossover = Operators("crossover", help="how two parents make a child")
    mutation = Operators("mutation", help="the moves that mutate a child")
    crossover_rate = Real(0.9, maximum=1, tune=(0.1, 1.0), help="chance that parents are crossed")
    mutation_rate = Real(0.5, maximum=1, tune=(0.05, 1.0), help="chance that a child is mutated")
    tournament = Integer(2, minimum=1, maximum=1000, tune=(2, 6), help="rivals for each parent")

    def founders(self, run: Run) -> Genome:
        """The first generation, one genome a row: `run.starts()`, and then random ones."""
        # A large population would spend a small budget on its first few generations.
        affordable = int(min(100, max(20, run.evaluations_left / _GENERATIONS)))
        count = max(2, self.population or (16 if self.local_search else affordable))
        require_room(run, count, extra=count * self.tournament)
        genomes = run.sample(count)
        starts = run.starts()[:count]
        genomes[: len(starts)] = starts
        return genomes
