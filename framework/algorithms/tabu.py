"""A tuned tabu search (Glover, 1989) with sampled lists, plateau moves, rounds and kicks."""

import math

import numpy as np

from shuntlab.framework import (
    Algorithm,
    Flag,
    Floats,
    Genome,
    Integer,
    Ints,
    Operators,
    Real,
    Run,
    Struct,
    Walk,
    copy_genome,
    kernel,
)
from shuntlab.framework.algorithms.steps import kick

# Attributes are hashed into a table; a rare collision only makes one more move tabu.
_SLOTS = 65_521
# On a small budget, lists are cut so that it pays for this many of the longest.
_FEWEST_ITERATIONS = 300
_SHORTEST_LIMIT = 100
# A round from the best solution skips the shortest lists, which would lose it.
_LATER_ROUNDS = 0.7

_IMPROVED_OR_CLIMBED, _DRIFTED, _STUCK = range(3)


class Settings(Struct):
    longest_list: float
    widening: float
    rounds: int
    tenure: int
    aspiration: bool
    plateau: int
    kick: int


class Memory(Struct):
    expiry: Ints
    """The iteration from which each attribute may return."""
    home: Genome
    """The latest feasible solution of least cost. The run's best is the first of its objective, and
    going back there would undo all the way made across a plateau and down the guide."""
    lowest: float
    home_cost: float = math.inf
    iteration: int = 0


@kernel
def is_admissible(walk: Walk, memory: Memory) -> bool:
    """Whether the proposal changes something, and puts back nothing that was dropped lately."""
    count = walk.attributes()
    for index in range(count):
        if memory.expiry[walk.added[index] % _SLOTS] > memory.iteration:
            return False
    return bool(count > 0)


@kernel
def accept_and_forbid_return(walk: Walk, memory: Memory, tenure: int) -> None:
    until = memory.iteration + 1 + tenure // 2 + walk.rng.integers(tenure + 1)
    for index in range(walk.attributes()):
        memory.expiry[walk.dropped[index] % _SLOTS] = until
    walk.accept()
    memory.lowest = min(memory.lowest, walk.cost)


@kernel
def make_best_move(walk: Walk, memory: Memory, settings: Settings, length: int) -> int:
    """Try a list of candidates, and make the first that improves or else the best admissible."""
    chosen, drifted = math.inf, False
    for _ in range(length):
        cost = walk.propose()
        if (cost - walk.cost <= walk.noise()) if drifted else (cost < chosen):
            aspires = settings.aspiration and cost < memory.lowest - walk.noise()
            if not (aspires or is_admissible(walk, memory)):
                continue
            if abs(cost - walk.cost) <= walk.noise():
                # One level move for each list would cross a plateau far too slowly. They leave no
                # mark, since so many would make most moves tabu.
                walk.accept()
                chosen, drifted = math.inf, True
                continue
            chosen = cost
            walk.hold()
            if cost < walk.cost:
                break
        elif not walk.running():
            break
    if chosen == math.inf:
        return _DRIFTED if drifted else _STUCK
    walk.recall()
    accept_and_forbid_return(walk, memory, settings.tenure)
    return _IMPROVED_OR_CLIMBED


@kernel
def list_length(walk: Walk, settings: Settings, round_: int, stage: float) -> int:
    """A short candidate list roams and a long one digs, so it grows through each round."""
    ahead = min(1.0, max(0.0, round_ + 1 - stage)) * (_LATER_ROUNDS if round_ > 0 else 1.0)
    longest = min(settings.longest_list, max(_SHORTEST_LIMIT, walk.budget() / _FEWEST_ITERATIONS))
    return math.ceil(longest / settings.widening**ahead)  # type: ignore[no-any-return]


@kernel
def settle_if_best(walk: Walk, memory: Memory) -> None:
    if walk.violation == 0 and walk.cost <= memory.home_cost + walk.noise():
        copy_genome(walk.genome, memory.home)
        memory.home_cost = walk.cost


@kernel
def go_home(walk: Walk, memory: Memory) -> None:
    if memory.home_cost == math.inf:
        walk.jump_to_best()
    else:
        walk.jump(memory.home)


@kernel
def leave_plateau(walk: Walk, memory: Memory, most: int) -> None:
    """On a plateau the best move is always a level one, so only force gets off it."""
    if walk.cost > min(memory.lowest, memory.home_cost) + walk.noise():
        go_home(walk, memory)
    kick(walk, 1 + walk.rng.integers(most))


@kernel
def tabu_search(walk: Walk, memory: Memory, settings: Settings, gauges: Floats) -> None:
    round_ = level_for = 0
    while walk.running():
        memory.iteration += 1
        walk.count_iteration()
        settle_if_best(walk, memory)
        stage = settings.rounds * walk.progress()
        if round_ < min(int(stage), settings.rounds - 1):
            round_ += 1
            go_home(walk, memory)
        length = list_length(walk, settings, round_, stage)
        if level_for > settings.plateau:
            level_for = 0
            leave_plateau(walk, memory, settings.kick)
        outcome = make_best_move(walk, memory, settings, length)
        level_for = level_for + length if outcome == _DRIFTED else 0
        gauges[0], gauges[1], gauges[2] = memory.iteration, length, walk.objective


class Tabu(Algorithm):
    """Tuned tabu search: the first improving or else the best admissible move of a sampled list."""

    name = "tabu"

    moves = Operators("moves", help="the neighbourhood")
    tenure = Integer(
        3,
        tune=(1, 50),
        log=True,
        help="mean iterations for which a dropped attribute may not return",
    )
    aspiration = Flag(True, help="allow a tabu move that gives the lowest cost so far")
    candidates = Real(
        30.0,
        minimum=1e-3,
        maximum=1e4,
        tune=(0.2, 100.0),
        log=True,
        help="longest candidate list, in moves for each gene",
    )
    widening = Real(
        300.0,
        minimum=1,
        tune=(1.0, 1000.0),
        log=True,
        help="how many times longer the list is at a round's end than at its start",
    )
    rounds = Integer(10, minimum=1, tune=(1, 20), help="rounds, each from the best solution")

    plateau = Real(
        20.0,
        minimum=1e-3,
        tune=(1.0, 1000.0),
        log=True,
        help="candidates, for each gene, spent on level moves in a row before a kick",
    )
    kick = Integer(
        4,
        minimum=1,
        maximum=10**4,
        tune=(1, 10),
        help="most random moves in a kick from the best solution",
    )

    def search(self, run: Run) -> None:
        size, walk = run.encoding.size, run.walk(self.moves)
        settings = Settings(
            longest_list=self.candidates * size,
            widening=self.widening,
            rounds=self.rounds,
            tenure=self.tenure,
            aspiration=self.aspiration,
            plateau=math.ceil(self.plateau * size),
            kick=self.kick,
        )
        memory = Memory(
            expiry=np.zeros(_SLOTS, np.int64),
            home=walk.genome.copy(),
            lowest=walk.cost,
        )
        tabu_search(walk, memory, settings, run.gauges("iteration", "candidates", "current"))
