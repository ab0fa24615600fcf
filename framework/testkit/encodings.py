"""The contract of an encoding."""

from contextlib import suppress

import numpy as np

from ..compiled.arrays import Genome
from ..errors import NotApplicableError
from ..run.run import Run
from ..search.space import Space
from ..tolerances import agree
from .contract import require

_TRIES = 8


def check_encoding(run: Run) -> None:
    space = run.space()
    for genome, other in zip(
        run.sample(_TRIES), [*run.sample(_TRIES - 1), run.initial()], strict=True
    ):
        _check_accepts(run, genome, other)
        _check_path(space, genome, other)
        with suppress(NotApplicableError):
            _check_keys(run, space, other)


def _check_accepts(run: Run, genome: Genome, other: Genome) -> None:
    accepts = run.encoding.bind("accepts")
    for value in (other[0], other[-1], other.max() + 1, -1, 10**9):
        changed = genome.copy()
        changed[run.rng.integers(len(genome))] = np.array(value).astype(genome.dtype)
        fault = run.encoding.fault(changed)
        require(
            bool(accepts(changed)) == (not fault),
            f"accepts and fault disagree about {changed}, of which fault says {fault}",
        )


def _check_path(space: Space, genome: Genome, goal: Genome) -> None:
    require(space.distance(goal, goal) == 0, "a genome's distance from itself must be 0")
    left = space.distance(genome, goal)
    for _ in range(40):
        if np.array_equal(genome, goal):
            return
        require(left > 0, "the distance between different genomes must be above 0")
        genome = space.step(genome, goal)
        before, left = left, space.distance(genome, goal)
        require(left < before, f"a step took the distance from {before} to {left}; it must fall")


def _check_keys(run: Run, space: Space, genome: Genome) -> None:
    for keys in (run.rng.random(space.size), np.zeros(space.size), np.ones(space.size)):
        space.from_keys(keys)
    keys = space.to_keys(genome)
    require(((keys >= 0) & (keys <= 1)).all(), "to_keys must give numbers from 0 to 1")
    before, after = run.evaluate_all([genome, space.from_keys(keys)]).tolist()
    require(
        all(map(agree, before, after)),
        f"from_keys(to_keys(genome)) must be the same solution, but scores {after}, not {before}",
    )
