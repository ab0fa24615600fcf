"""The compiled scorer. Every genome stands for a feasible plan, whose dwell is its score."""

from typing import Annotated

import numpy as np

from shuntlab.framework import Bound, Flags, Floats, Genome, Ints, Struct, copy_genome, kernel
from shuntlab.operators import with_scratch

from ..model import YardView
from .layout import NEVER, TICKS, Layout, Site
from .resumption import Checkpoints, checkpoints_of, differ, keep, simulate
from .simulation import cars_for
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
    solution: YardView
    # Scratch space of the operators.
    draft: Annotated[Ints, "genes"]
    origin: Annotated[Ints, "genes"]
    marked: Annotated[Flags, "genes"]
    items: Annotated[Ints, "options"]
    costs: Annotated[Floats, "options"]


def yard_data(layout: Layout) -> YardData:
    site, genes, trial = layout.site, layout.encoding.size, simulation_of(layout.site)
    checkpoints = checkpoints_of(trial, genes)
    trains = {"inbound": len(site.inbound.listed), "outbound": len(site.outbound.listed)}
    return with_scratch(
        YardData,
        {"genes": genes, "options": genes + 16},
        site=site,
        trial=trial,
        checkpoints=checkpoints,
        simulate=layout.encoding.bind("cost", simulate, checkpoints),
        simulated=np.full(genes, -1),
        followed=checkpoints.followed,
        solution=with_scratch(YardView, trains),
    )


@kernel
def score(data: YardData, genome: Genome) -> float:
    copy_genome(genome, data.simulated)
    return float(data.simulate(genome))


@kernel
def values(data: YardData, genome: Genome, named: Floats) -> float:
    site, view, outcome = data.site, data.solution, data.trial.outcome
    if data.trial.works_until == -NEVER:
        # As in the plan, the hump works to the stage's end. The checkpoints do not know that yet.
        data.trial.works_until = site.start + round(site.stage_minutes * TICKS)
        for gene in range(len(genome)):
            data.checkpoints.genome[gene] = -1
    named[0] = score(data, genome)
    for train in range(len(view.humped)):
        at, humped = site.inbound.listed[train], outcome.hump_at[train] != NEVER
        view.humped[at] = humped
        view.inspect_at[at] = outcome.inspect_at[train] / TICKS if humped else site.stage_end
        view.hump_at[at] = outcome.hump_at[train] / TICKS if humped else site.stage_end
    for train in range(len(view.formed)):
        at, formed = site.outbound.listed[train], outcome.form_at[train] != NEVER
        view.formed[at], view.cars[at] = formed, 0
        view.form_at[at] = outcome.form_at[train] / TICKS if formed else site.stage_end
        for stop in range(site.outbound.stops_at[train], site.outbound.stops_at[train + 1]):
            view.cars[at] += formed * cars_for(site, outcome, stop)
        named[1] += formed
    return float(named[0])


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
