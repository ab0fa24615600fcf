"""Greedy, regret and noisy repair, from three functions that say how to insert one item."""

import math
from collections.abc import Callable
from typing import Any

from shuntlab.framework import Encoding, Floats, Genome, Ints, Probe, Random, Repair, kernel

_GREEDY, _REGRET, _NOISY = range(3)


@kernel
def _cheapest(costs: Floats, noise: float, rng: Random) -> int:
    """The index of the least cost, after adding up to `noise` to each. Ties fall at random."""
    chosen, least, ties = 0, math.inf, 0
    for option in range(len(costs)):
        cost = costs[option] + noise * rng.random() if noise > 0 else costs[option]
        if cost <= least:
            ties = ties + 1 if cost == least else 1
            if ties == 1 or rng.integers(ties) == 0:
                chosen, least = option, cost
    return chosen


@kernel
def _spread(costs: Floats) -> float:
    """From the least cost to the mean of the cheaper ones, which hopeless options do not sway."""
    least, mean = math.inf, math.inf
    for _ in range(2):
        total, count = 0.0, 0
        for cost in costs:
            if cost <= mean and cost < math.inf:
                total, count, least = total + cost, count + 1, min(least, cost)
        if count == 0:
            return 0.0
        mean = total / count
    return mean - least


@kernel
def _regret(costs: Floats) -> float:
    """What the second best option costs more than the best."""
    least = second = math.inf
    for cost in costs:
        least, second = min(least, cost), min(second, max(least, cost))
    return second - least if least < math.inf else 0.0


def insertion_repairs(
    take_out: Callable[[Any, Genome, Ints, Random, Genome], Ints],
    price: Callable[[Any, Genome, int, Probe], Floats],
    put_in: Callable[[Any, Genome, int, int], None],
    *,
    encoding: type[Encoding] | None = None,
) -> tuple[Repair, Repair, Repair]:
    """The repairs `greedy`, `regret` and `noisy` (Ropke and Pisinger, 2006), made of three kernels.

    - `take_out(data, genome, removed, rng, candidate)` takes what stands at the positions `removed`
      out of `candidate`, and returns an array of whole numbers that name these items.
    - `price(data, candidate, item, probe)` returns an array with the cost of each way to put the
      item back, and charges for them. It is empty while the item must wait for another.
    - `put_in(data, candidate, item, option)` takes the way with that index. Other items may have
      been priced in between. Once all are back, `candidate` must be a valid genome.

    `encoding` is that of the repairs, or `None` if they are a problem's own.

    `greedy` puts the items back in random order, each at its cheapest. `noisy` first adds noise to
    the costs. `regret` always takes the item that would lose most at its second best.
    """

    @kernel
    def rebuild(
        data: Any, genome: Genome, removed: Ints, probe: Probe, candidate: Genome, rule: int
    ) -> None:
        items = take_out(data, genome, removed, probe.rng, candidate)
        probe.rng.shuffle(items)
        for placed in range(len(items)):
            chosen, option, urgency = -1, 0, -1.0
            for index in range(placed, len(items)):
                costs = price(data, candidate, items[index], probe)
                if len(costs) > 0 and _regret(costs) > urgency:
                    noise = _spread(costs) if rule == _NOISY else 0.0
                    chosen, option = index, _cheapest(costs, noise, probe.rng)
                    urgency = _regret(costs)
                    if rule != _REGRET:
                        break
            if chosen < 0:
                raise ValueError("price offers no way to put any of the waiting items back")
            put_in(data, candidate, items[chosen], option)
            items[chosen] = items[placed]

    def following(rule: int) -> Any:
        @kernel
        def repair(data: Any, genome: Genome, removed: Ints, probe: Probe, made: Genome) -> None:
            rebuild(data, genome, removed, probe, made, rule)

        return repair

    greedy, regret, noisy = (
        Repair(name, following(rule), encoding=encoding, help=text)
        for name, rule, text in (
            ("greedy", _GREEDY, "in random order, each item goes where it costs least"),
            ("regret", _REGRET, "first the item that would lose most at its second best"),
            ("noisy", _NOISY, "like greedy, with noise on the costs"),
        )
    )
    return greedy, regret, noisy
