"""Parallel tempering (Geyer, 1991; Hukushima and Nemoto, 1996)."""

import math
import tracemalloc

import numpy as np

from shuntlab.framework import (
    Algorithm,
    Floats,
    Genome,
    InputError,
    Integer,
    Ints,
    Operators,
    Real,
    Run,
    Walk,
    kernel,
)
from shuntlab.framework.algorithms.steps import calibrate, metropolis

_FEW_REPLICAS = 16
_MOST_BYTES = 10**10


@kernel
def temper(
    walks: tuple[Walk, ...], coldness: Floats, walk_at: Ints, sweep: int, gauges: Floats
) -> None:
    """`walk_at` says which walk has each temperature. Walks swap those, not their solutions."""
    rng = walks[0].rng
    while walks[0].running():
        for level in range(len(walks)):
            walk = walks[walk_at[level]]
            for _ in range(sweep):
                if not walk.running():
                    return
                if metropolis((walk.propose() - walk.cost) * coldness[level], rng):
                    walk.accept()
        walks[0].count_iteration()
        for level in range(1, len(walks)):
            hotter, colder = walk_at[level - 1], walk_at[level]
            gap = walks[hotter].cost - walks[colder].cost
            swaps = metropolis(gap * (coldness[level] - coldness[level - 1]), rng)
            if swaps:
                walk_at[level - 1], walk_at[level] = colder, hotter
            gauges[0] += (swaps - gauges[0]) / 256


class Tempering(Algorithm):
    """Parallel tempering: walks at fixed temperatures, of which neighbours sometimes swap."""

    name = "tempering"

    moves = Operators("moves", help="the neighbourhood")
    replicas = Integer(5, minimum=2, maximum=256, tune=(2, 16), help="temperatures, and walks")
    start_acceptance = Real(
        0.15,
        minimum=1e-6,
        maximum=0.99,
        tune=(0.003, 0.6),
        log=True,
        help="share of the uphill moves from a local optimum that pass in the hottest walk",
    )
    end_ratio = Real(
        0.05,
        minimum=1e-9,
        maximum=1,
        tune=(0.003, 0.5),
        log=True,
        help="lowest temperature over highest temperature",
    )
    sweep = Real(
        2.0,
        minimum=1e-3,
        maximum=1e4,
        tune=(0.2, 50.0),
        log=True,
        help="moves of each walk, for each gene, between swaps",
    )

    def search(self, run: Run) -> None:
        first = run.walk(self.moves)
        hottest = calibrate(first, self.start_acceptance)
        others = self._other_walks(run, first.genome)
        temperatures = hottest * np.geomspace(1, self.end_ratio, self.replicas)
        run.note(temperatures=temperatures)
        sweep, gauges = math.ceil(self.sweep * run.encoding.size), run.gauges("swaps")
        temper((first, *others), 1 / temperatures, np.arange(self.replicas), sweep, gauges)

    def _other_walks(self, run: Run, start: Genome) -> list[Walk]:
        """Each walk has its moves' own tables, whose size only making one can show."""
        walks = []
        if self.replicas > _FEW_REPLICAS and not tracemalloc.is_tracing():
            tracemalloc.start()
            try:
                walks.append(run.walk(self.moves, start=start))
                most = _MOST_BYTES // max(1, tracemalloc.get_traced_memory()[0])
            finally:
                tracemalloc.stop()
            if self.replicas > most:
                raise InputError(f"over {most} of these walks need too much memory", "replicas")
        return walks + [
            run.walk(self.moves, start=start) for _ in range(len(walks) + 1, self.replicas)
        ]
