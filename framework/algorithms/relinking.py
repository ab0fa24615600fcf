"""Path relinking (Glover, Laguna and Martí, 2000; Resende and Werneck, 2004).

Unlike Resende and Werneck, it joins two members that are drawn uniformly, takes the encoding's
steps without scoring the alternatives, and scores only a path's middle half. Random moves stand for
their construction, a newcomer need keep no least distance, and no final phase relinks all pairs.
Infeasible solutions are crossed at a penalty.
"""

import math

import numpy as np

from shuntlab.framework import (
    Algorithm,
    Floats,
    Genome,
    Integer,
    Operators,
    Real,
    Run,
    Space,
    Struct,
    Walk,
    copy_genome,
    kernel,
)
from shuntlab.framework.algorithms.steps import descend, kick


class Elite(Struct):
    genomes: Genome
    fitness: Floats
    count: int = 0


@kernel
def offer(elite: Elite, space: Space, walk: Walk) -> bool:
    """Let a new solution in; in a full set, for the most similar member that is no better."""
    place, nearest = -1, math.inf
    for member in range(elite.count):
        distance = space.distance(walk.genome, elite.genomes[member])
        if distance == 0:
            return False
        if elite.fitness[member] >= walk.fitness() and distance < nearest:
            place, nearest = member, distance
    if elite.count < len(elite.fitness):
        place = elite.count
        elite.count += 1
    if place < 0:
        return False
    gained = walk.fitness() < elite.fitness[place] - walk.noise()
    copy_genome(walk.genome, elite.genomes[place])
    elite.fitness[place] = walk.fitness()
    return bool(gained)


@kernel
def best_between(space: Space, origin: Genome, goal: Genome) -> Genome:
    """The best solution on the middle half of a path: near an end, a descent only goes back."""
    length = space.distance(origin, goal)
    genome = best = origin.copy()
    least, left = math.inf, length
    while left > length / 4 and space.running():
        genome = space.step(genome, goal)
        before, left = left, space.distance(genome, goal)
        if left >= before:
            break
        if 0 < left <= 3 * length / 4:
            fitness = space.evaluate(genome)
            if fitness <= least:
                best, least = genome, fitness
    return best


@kernel
def relink(walk: Walk, space: Space, elite: Elite, patience: int, gauges: Floats) -> None:
    stalled = 0
    while walk.running():
        descend(walk, patience)
        stalled = 0 if offer(elite, space, walk) else stalled + 1
        one, other = walk.rng.integers(elite.count), walk.rng.integers(elite.count)
        walk.jump(best_between(space, elite.genomes[one], elite.genomes[other]))
        # Paths only mix what the set has, so new members begin with random moves.
        if one == other or stalled > elite.count or elite.count < len(elite.fitness):
            kick(walk, 1 + walk.rng.short(walk.genome.size))
        walk.count_iteration()
        gauges[0], gauges[1] = gauges[0] + 1, stalled


class Relinking(Algorithm):
    """Path relinking: descents from the best solution on the way between two elite solutions."""

    name = "relinking"

    moves = Operators("moves", help="the neighbourhood of the descent")
    elite = Integer(8, minimum=2, maximum=10**4, tune=(3, 30), log=True, help="solutions kept")
    patience = Real(
        8.0,
        minimum=1e-3,
        maximum=1e4,
        tune=(0.5, 100.0),
        log=True,
        help="failed moves in a row, for each gene, that end a descent",
    )

    def search(self, run: Run) -> None:
        walk = run.walk(self.moves)
        elite = Elite(
            genomes=np.tile(walk.genome, (self.elite, 1)), fitness=np.full(self.elite, math.inf)
        )
        patience = math.ceil(self.patience * run.encoding.size)
        relink(walk, run.space(), elite, patience, run.gauges("iteration", "stalled"))
