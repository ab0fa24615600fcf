"""Building a genome as a series of departures from the dispatcher's rule, for builders and ants.

The steps choose each turn's inbound train, each place's outbound train, and whether each outbound
train runs. Choice 0 is the rule's: the earliest of the remaining trains, and that the train runs.
"""

import numpy as np

from shuntlab.framework import Construction, Floats, Genome, Ints, Partial, Probe, Random, kernel
from shuntlab.operators import Product
from shuntlab.operators.permutation import shift

from .layout import Site
from .scoring import YardData

_INBOUND_CHOICES, _OUTBOUND_CHOICES = 6, 3
# In evaluations of a stage with one train.
_OPTION = 1 / 10


@kernel
def _steps(site: Site) -> int:
    return site.lead_at + len(site.outbound.departure)


@kernel
def _by_the_rule(site: Site, genome: Genome) -> None:
    for gene in range(len(genome)):
        genome[gene] = gene if gene < site.forming_at else 0
    for gene in range(site.forming_at, site.lead_at):
        genome[gene] = gene - site.forming_at


@kernel
def _choices(site: Site, step: int) -> int:
    if step < site.forming_at:
        inside = site.receiving_tracks if site.receiving_tracks > 0 else _INBOUND_CHOICES
        return min(min(inside, _INBOUND_CHOICES), site.forming_at - step)
    if step < site.lead_at:
        return min(_OUTBOUND_CHOICES, site.lead_at - step)
    return 2 if step < _steps(site) else 0


@kernel
def begin(data: YardData, partial: Partial, rng: Random) -> None:
    _by_the_rule(data.site, partial.genome)
    partial.ints[0] = data.site.start


@kernel
def options(data: YardData, partial: Partial, probe: Probe, choices: Ints, costs: Floats) -> int:
    """A turn on the hump is worth the train's weight for each tick that it and its wait take."""
    site, step = data.site, partial.steps
    count = _choices(site, step)
    for choice in range(count):
        choices[choice], costs[choice] = choice, choice
        if step < site.forming_at:
            train = partial.genome[step + choice]
            idle = max(0, site.inbound.release[train] - partial.ints[0])
            costs[choice] = -site.inbound.weight[train] / (1 + 2 * idle + site.inbound.hump[train])
    probe.charge(_OPTION * count / site.lead_at)
    return count


@kernel
def extend(data: YardData, partial: Partial, choice: int) -> None:
    site, step = data.site, partial.steps
    if step < site.lead_at:
        shift(partial.genome, step + choice, step)
    elif choice > 0:
        cancelled = step - site.lead_at
        partial.genome[site.hurry_at + cancelled] = site.outbound.in_time[cancelled] + 1
    if step < site.forming_at:
        train = partial.genome[step]
        end = max(partial.ints[0], site.inbound.release[train]) + site.inbound.hump[train]
        partial.ints[0] = min(end, site.outbound.departure[len(site.outbound.departure) - 1])


@kernel
def cell(_: YardData, partial: Partial, choice: int) -> int:
    """The trails are on how far each step departs from the rule."""
    return partial.steps * _INBOUND_CHOICES + choice


@kernel
def cells(data: YardData, genome: Genome, found: Ints) -> int:
    """The choices that build this genome, or come closest."""
    site, draft = data.site, data.draft
    _by_the_rule(site, draft)
    for step in range(_steps(site)):
        choice, train = 0, step - site.lead_at
        if train >= 0:
            choice = int(genome[site.hurry_at + train] == site.outbound.in_time[train] + 1)
        else:
            while draft[step + choice] != genome[step]:
                choice += 1
            shift(draft, step + choice, step)
        found[step] = step * _INBOUND_CHOICES + min(choice, _choices(site, step) - 1)
    return _steps(site)


def _trails(encoding: Product) -> tuple[int, int]:
    steps = sum(encoding.parts[name].size for name in ("humping", "forming", "hurry"))
    return steps, _INBOUND_CHOICES


def appeal(encoding: Product) -> Floats:
    """The ant's heuristic falls with the distance from the rule, for outbound trains faster."""
    steps, choices = _trails(encoding)
    falls = np.where(np.arange(steps) < encoding.parts["humping"].size, 1.0, 2.0)
    return (1.0 + np.arange(choices)) ** -falls[:, None]  # type: ignore[no-any-return]


DISPATCHING = Construction(
    "dispatch",
    lambda _: (1, 0, _INBOUND_CHOICES),
    begin,
    options,
    extend,
    trails=_trails,
    cell=cell,
    cells=cells,
    help="chooses among the next trains: inbound by weight for the hump's time, else in order",
)
