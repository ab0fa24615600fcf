"""Destroy operators. They read the followed order and its flow."""

from shuntlab.framework import Destroy, Genome, Ints, Probe, kernel
from shuntlab.operators import draw_positions, keep_lowest

from .insertion import estimate, pace, price_nodes
from .network import reach_at
from .scoring import StageData

_CANDIDATES_FOR_EACH = 3
_LOOKS_AN_EVALUATION = 1000


@kernel
def select_related(
    data: StageData, genome: Genome, amount: int, probe: Probe, removed: Ints
) -> int:
    """Trains that are humped at about one moment, or that could have been."""
    network, values, rng = data.network, data.draft.costs, probe.rng
    moment = data.ends[rng.integers(len(genome))]
    for position in range(len(genome)):
        train = genome[position]
        apart = abs(data.ends[position] - moment)
        if network.release[train] < moment < data.ends[position]:
            apart *= rng.random()
        removed[position], values[position] = position, apart * (0.25 + rng.random())
    probe.charge(pace(data) * len(genome) * (5 + amount) / _LOOKS_AN_EVALUATION)
    return keep_lowest(values[: len(genome)], amount, removed)


@kernel
def select_worst(data: StageData, genome: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    network, values = data.network, data.draft.costs
    count = draw_positions(len(genome), _CANDIDATES_FOR_EACH * amount, probe.rng, removed)
    price_nodes(data)
    for index in range(count):
        train = genome[removed[index]]
        reach = data.reach[train]
        soonest = reach_at(network, network.release[train] + network.hump[train], reach)
        values[index] = estimate(data, train, soonest) - estimate(data, train, reach)
        values[index] *= probe.rng.random()
    return keep_lowest(values[:count], amount, removed)


DESTROYS = (
    Destroy("related", select_related, help="trains that compete for the hump at one moment"),
    Destroy(
        "worst",
        select_worst,
        help="of some random trains, those whose cars lose most by waiting for the hump",
    ),
)
