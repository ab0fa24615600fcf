"""Replanning as a move, which goes through the plan in slices, and as a repair."""

import math

from shuntlab.framework import Genome, Ints, Move, Probe, Random, Repair, Struct, kernel

from ..encoding import Routes, close_routes, write_routes
from ..removal import trip_at
from ..rewriting import HEADER, genes_in_use, rewrite
from ..scoring import follow
from ..simulation import Simulation, new_simulation
from .loaded_trips import copy_plan
from .pricing import remember_prices
from .replanner import Replanner, begin_stretch, new_replanner, replan, take_step, trusted_ticks

_SLICE = 500
"""The evaluations that one draw of the move is worth, on average."""
_FOLLOWING = 2


class Replanning(Struct):
    simulation: Simulation
    replanner: Replanner
    charged: float = 0.0


@kernel
def unpaid(data: Replanning) -> float:
    work, data.charged = data.replanner.done - data.charged, data.replanner.done
    return _FOLLOWING + work / data.simulation.network.evaluation_work


@kernel
def propose_replan(data: Replanning, genome: Genome, rng: Random, move: Ints) -> int:
    plan, network, draft = data.simulation, data.simulation.network, data.replanner.period.draft
    if len(network.release) == 0:
        return 0
    follow(plan, genome)
    hauls, used, high, length = plan.hauls[: plan.haul_count], genes_in_use(plan), 0, 0
    # Until a plan is found the window is empty. After a 0, a walk would draw slice upon slice.
    if replan(data.replanner, hauls, plan.departures, rng, _SLICE * network.evaluation_work):
        high, length = used, write_routes(network, draft.hauls, draft.count, move[HEADER:])
    move[0], move[1], move[2], move[3] = 0, high, used, length
    return HEADER + length


@kernel
def repair_period(
    data: Replanning, genome: Genome, removed: Ints, probe: Probe, candidate: Genome
) -> None:
    plan, network, replanner = data.simulation, data.simulation.network, data.replanner
    follow(plan, genome)
    first, last, draft = plan.haul_count, -1, replanner.period.draft
    for position in removed:
        trip = trip_at(plan, position)
        if trip >= 0:
            first, last = min(first, trip), max(last, trip)
    if last >= 0:
        copy_plan(draft, plan.hauls[: plan.haul_count], plan.departures)
        begin_stretch(replanner, first, last, probe.rng)
    while last >= 0 and replanner.is_busy:
        if take_step(replanner):
            close_routes(candidate, write_routes(network, draft.hauls, draft.count, candidate))
        if not replanner.is_busy:
            remember_prices(replanner.pricing, trusted_ticks(replanner.period))
        elif replanner.done - data.charged > _SLICE * network.evaluation_work:
            probe.charge(unpaid(data))
            if probe.cost(genome) == math.inf:
                return  # The budget is spent.
    probe.charge(unpaid(data))


def replanning_operators(routes: Routes) -> tuple[Move, Repair]:
    def data(_: Probe) -> Replanning:
        simulation = new_simulation(routes.network, routes.size)
        return Replanning(simulation=simulation, replanner=new_replanner(routes.network))

    move_help = "plan all trips of a period anew"
    repair_help = "plan all trips anew, from the first removed one to the last"
    return (
        Move("replan", propose_replan, rewrite, work=unpaid, data=data, help=move_help),
        Repair("replan", repair_period, data=data, help=repair_help),
    )
