"""The compiled scorer. Every genome stands for a feasible plan, whose dwell is its score."""

from typing import Annotated

import numpy as np

from shuntlab.framework import Bound, Flags, Floats, Genome, Ints, Struct, copy_genome, kernel
from shuntlab.operators import with_scratch

from .layout import Layout, Site
from .resumption import Checkpoints, checkpoints_of, differ, keep, simulate
from .state import Outcome, Simulation, simulation_of


class YardData(Struct):
    site: Site
    trial: Simulation
    checkpoints: Checkpoints
    simulate: Bound
    """Fills in `trial`. Called by address, so that it is compiled once and not into each caller."""
    simulated: Genome
    """The genome whose outcome is in `trial`."""
    followed: Outcome
    # Scratch space of the operators.
    draft: Annotated[Ints, "genes"]
    origin: Annotated[Ints, "genes"]
    marked: Annotated[Flags, "genes"]
    items: Annotated[Ints, "options"]
    costs: Annotated[Floats, "options"]


def yard_data(layout: Layout) -> YardData:
    site, genes, trial = layout.site, layout.encoding.size, simulation_of(layout.site)
    checkpoints = checkpoints_of(trial, genes)
    return with_scratch(
        YardData,
        {"genes": genes, "options": genes + 16},
        site=site,
        trial=trial,
        checkpoints=checkpoints,
        simulate=layout.encoding.bind("cost", simulate, checkpoints),
        simulated=np.full(genes, -1),
        followed=checkpoints.followed,
    )


@kernel
def score(data: YardData, genome: Genome) -> float:
    copy_genome(genome, data.simulated)
    return float(data.simulate(genome))


@kernel
def rescore(data: YardData, _: Genome, candidate: Genome) -> float:
    """`score` takes the shortcut by itself. Under this name, a run checks it."""
    return score(data, candidate)


@kernel
def follow(data: YardData, genome: Genome) -> None:
    # A walk mostly goes to the genome that it has just scored.
    if differ(genome, data.simulated, 0, len(genome)):
        score(data, genome)
    keep(data.checkpoints, genome)
