"""Tabu search."""

import math

import numpy as np

from .. import Algorithm, Flag, Floats, Integer, Ints, Operators, Real, Run, Walk, kernel
from ..compiled.arrays import Genome
from ..compiled.bound import Bound
from ..search.ledger import copy

# Attributes are hashed into a table; a rare collision only makes one more move tabu.
_SLOTS = 65_521
# On a small budget, lists are cut so that it pays for this many of the longest.
_FEWEST_ITERATIONS = 300
_SHORTEST_LIMIT = 100
# A round from the best solution skips the shortest lists, which would lose it.
_LATER_ROUNDS = 0.7
# Costs that differ by less are level.
_LEVEL = 1e-9


@kernel
def is_tabu(expiry: Ints, attributes: Ints, count: int, iteration: int) -> bool:
    for index in range(count):  # noqa: SIM110 - kernels cannot use generators
        if expiry[attributes[index] % _SLOTS] > iteration:
            return True
    return False


@kernel
def _go_home(walk: Walk, home: Genome, home_cost: float) -> None:
    if home_cost == math.inf:
        walk.jump_to_best()
    else:
        walk.jump(home)


@kernel
def tabu_search(
    walk: Walk,
    attributes: Bound,
    expiry: Ints,
    dropped: Ints,
    added: Ints,
    home: Genome,
    most: float,
    widening: float,
    rounds: int,
    tenure: int,
    aspiration: bool,
    stall: int,
    kick: int,
    gauges: Floats,
) -> None:
    iteration, round_ = 0, 0
    lowest, level_for = walk.cost, 0
    # The run's best is the first of its objective. Going back there would undo all the way made
    # across a plateau and down the guide, so home is the latest feasible solution of least cost.
    home_cost = math.inf
    while walk.running():
        iteration += 1
        if walk.violation == 0 and walk.cost < home_cost + _LEVEL:
            copy(walk.genome, home)
            home_cost = walk.cost
        stage = rounds * walk.progress()
        if round_ < min(int(stage), rounds - 1):
            round_ += 1
            _go_home(walk, home, home_cost)
        # A short candidate list roams and a long one digs, so it grows through each round.
        ahead = min(1.0, max(0.0, round_ + 1 - stage)) * (_LATER_ROUNDS if round_ > 0 else 1.0)
        longest = min(most, max(_SHORTEST_LIMIT, walk.budget() / _FEWEST_ITERATIONS))
        length = math.ceil(longest / widening**ahead)
        if level_for > stall:
            # On a plateau the best move is always a level one, so only force gets off it.
            level_for = 0
            if walk.cost > min(lowest, home_cost) + _LEVEL:
                _go_home(walk, home, home_cost)
            for _ in range(1 + walk.rng.integers(kick)):
                walk.propose()
                walk.accept()
        chosen, drifted = math.inf, False
        for _ in range(length):
            cost = walk.propose()
            if cost < (walk.cost + _LEVEL if drifted else chosen):
                count = attributes(walk.genome, walk.preview(), dropped, added)
                aspires = aspiration and cost < lowest - _LEVEL
                if not aspires and (count == 0 or is_tabu(expiry, added, count, iteration)):
                    continue
                if abs(cost - walk.cost) < _LEVEL:
                    # One level move for each list would cross a plateau far too slowly. They
                    # leave no mark, since so many would make most moves tabu.
                    walk.accept()
                    chosen, drifted = math.inf, True
                    continue
                chosen = cost
                walk.hold()
                if cost < walk.cost:
                    break
            elif not walk.running():
                break
        level_for = level_for + length if drifted and chosen == math.inf else 0
        if chosen < math.inf:
            walk.recall()
            until = iteration + 1 + tenure // 2 + walk.rng.integers(tenure + 1)
            for index in range(attributes(walk.genome, walk.preview(), dropped, added)):
                expiry[dropped[index] % _SLOTS] = until
            walk.accept()
            lowest = min(lowest, walk.cost)
        gauges[0], gauges[1], gauges[2] = iteration, length, walk.objective


class Tabu(Algorithm):
    """Tabu search: the first improving or else the best admissible move of a sampled list."""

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
        size = run.encoding.size
        tabu_search(
            run.walk(self.moves),
            run.attributes(),
            np.zeros(_SLOTS, np.int64),
            np.zeros(size + 1, np.int64),
            np.zeros(size + 1, np.int64),
            np.zeros(size, run.encoding.dtype),
            self.candidates * size,
            self.widening,
            self.rounds,
            self.tenure,
            self.aspiration,
            math.ceil(self.plateau * size),
            self.kick,
            run.gauges("iteration", "candidates", "current"),
        )
