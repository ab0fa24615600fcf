"""The plain moves of the encoding. They know nothing of times, and can list their neighbours."""

from collections.abc import Callable

from shuntlab.framework import Genome, Ints, Move, Random, kernel
from shuntlab.operators import nth_pair, pair_count

from .encoding import (
    AT_ONCE,
    EMPTY,
    END,
    Routes,
    awaited_by,
    routes_length,
    splice,
    station_of,
    step_to,
)
from .network import Network


@kernel
def apply_splices(network: Network, genome: Genome, move: Ints) -> None:
    """A move is a count, then for each splice its position, the genes dropped, and the new step."""
    used = routes_length(network, genome)
    for index in range(move[0]):
        splice(genome, used, move[1 + 3 * index], move[2 + 3 * index], move[3 + 3 * index])


@kernel
def _one_splice(move: Ints, position: int, dropped: int, step: int) -> int:
    move[0], move[1], move[2], move[3] = 1, position, dropped, step
    return 4


@kernel
def _replace(genome: Genome, position: int, step: int, move: Ints) -> int:
    return 0 if genome[position] in (END, step) else _one_splice(move, position, 1, step)


@kernel
def _leaves_from(network: Network, genome: Genome, position: int) -> int:
    if position > 0 and genome[position - 1] != END:
        return station_of(genome[position - 1])
    locomotive = 0
    for earlier in range(position):
        locomotive += genome[earlier] == END
    return int(network.homes[locomotive])


@kernel
def count_stations(network: Network, genome: Genome) -> int:
    return routes_length(network, genome) * len(network.travel)


@kernel
def nth_insertion(network: Network, genome: Genome, index: int, move: Ints) -> int:
    position, station = divmod(index, len(network.travel))
    if routes_length(network, genome) == len(genome):
        return 0
    if station == _leaves_from(network, genome, position):
        return 0
    return _one_splice(move, position, 0, step_to(station, AT_ONCE))


@kernel
def nth_removal(network: Network, genome: Genome, index: int, move: Ints) -> int:
    return _replace(genome, index, END, move)


@kernel
def nth_redirection(network: Network, genome: Genome, index: int, move: Ints) -> int:
    position, station = divmod(index, len(network.travel))
    return _replace(genome, position, step_to(station, awaited_by(genome[position])), move)


@kernel
def _most_waits(network: Network) -> int:
    """One for each car of the largest lane, `EMPTY` and `AT_ONCE`."""
    most = 0
    for lane in range(len(network.origin)):
        most = max(most, network.first_car[lane + 1] - network.first_car[lane])
    return most - EMPTY


@kernel
def count_waits(network: Network, genome: Genome) -> int:
    return routes_length(network, genome) * _most_waits(network)


@kernel
def nth_wait(network: Network, genome: Genome, index: int, move: Ints) -> int:
    position, wait = divmod(index, _most_waits(network))
    target, awaited = station_of(genome[position]), EMPTY + wait
    lane = network.lane_of[_leaves_from(network, genome, position), target]
    if lane < 0 or network.first_car[lane] + awaited >= network.first_car[lane + 1]:
        return 0
    awaited += network.first_car[lane] if awaited >= 0 else 0
    return _replace(genome, position, step_to(target, awaited), move)


@kernel
def count_swaps(network: Network, genome: Genome) -> int:
    return pair_count(routes_length(network, genome))


@kernel
def nth_swap(network: Network, genome: Genome, index: int, move: Ints) -> int:
    one, other = nth_pair(index)
    if genome[other] == END or _replace(genome, one, genome[other], move) == 0:
        return 0
    move[0], move[4], move[5], move[6] = 2, other, 1, genome[one]
    return 7


def _listed(
    name: str,
    count: Callable[[Network, Genome], int],
    neighbour: Callable[[Network, Genome, int, Ints], int],
    help: str,
) -> Move:
    @kernel
    def propose(network: Network, genome: Genome, rng: Random, move: Ints) -> int:
        members = count(network, genome)
        return neighbour(network, genome, rng.integers(members), move) if members else 0

    return Move(
        name, propose, apply_splices, count=count, neighbour=neighbour, encoding=Routes, help=help
    )


GENERIC_MOVES = (
    _listed("insert", count_stations, nth_insertion, "add a step that waits for nothing"),
    _listed("remove", routes_length, nth_removal, "drop a step"),
    _listed("redirect", count_stations, nth_redirection, "a step goes to another station"),
    _listed("retime", count_waits, nth_wait, "a step waits for another car, or for none"),
    _listed("swap", count_swaps, nth_swap, "two steps change places"),
)
