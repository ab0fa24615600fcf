"""What the population methods share: their parameters, and local search on a generation."""

from collections.abc import Callable

from shuntlab.framework import (
    Algorithm,
    Flag,
    Genome,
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
_WITH_LOCAL_SEARCH = {"local_search": True}


@kernel
def descend_all(walk: Walk, genomes: Genome, patience: int) -> None:
    """Improve each genome in place until `patience` moves in a row bring no gain."""
    for row in range(len(genomes)):
        if walk.running():
            walk.jump(genomes[row])
            descend(walk, patience)
            copy_genome(walk.genome, genomes[row])


def diversity(genomes: Genome) -> float:
    """The share of genes in which the population differs from its first member."""
    return float((genomes != genomes[0]).mean())


class PopulationMethod(Algorithm):
    """An algorithm that may improve each new genome by local search."""

    local_search = Flag(False, help="improve each new genome by descent, within the same budget")
    moves = Operators("moves", help="the neighbourhood of the descent", when=_WITH_LOCAL_SEARCH)
    patience = Real(
        30.0,
        minimum=1e-3,
        maximum=1e4,
        tune=(0.5, 100.0),
        log=True,
        when=_WITH_LOCAL_SEARCH,
        help="failed moves in a row, for each gene, that end a descent",
    )

    def default_evaluations(self, problem: Problem) -> int:
        return problem.effort if self.local_search else min(problem.effort, 100_000)

    def improvement(self, run: Run) -> Callable[[Genome], Genome]:
        """A function that returns an array of genomes after local search, if that is on."""
        if not self.local_search:
            return lambda genomes: genomes
        walk, patience = run.walk(self.moves), max(1, round(self.patience * run.encoding.size))

        def improved(genomes: Genome) -> Genome:
            genomes = genomes.copy()
            descend_all(walk, genomes, patience)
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
        """Random genomes, of which the first is `run.initial()`."""
        # A large population would spend a small budget on its first few generations.
        affordable = int(min(100, max(20, run.evaluations_left / _GENERATIONS)))
        genomes = run.sample(max(2, self.population or (16 if self.local_search else affordable)))
        genomes[0] = run.initial()
        return genomes
