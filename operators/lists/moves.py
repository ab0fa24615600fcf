"""Moves within and between lists. Each is made from two positions, so all can be listed."""

from collections.abc import Callable
from typing import Any

from shuntlab.framework import Genome, Ints, Move, Random, kernel

from ..permutation.moves import apply_two_opt
from .encoding import SEPARATOR, Lists, ListsData, exchange, lists_end

_LONGEST_STRING = 3


@kernel
def string_end(genome: Genome, low: int, most: int) -> int:
    """Where a string from `low` ends: after `most` items, or with its list."""
    high = low
    while high < min(len(genome), low + most) and genome[high] != SEPARATOR:
        high += 1
    return high


@kernel
def _strings(
    data: ListsData,
    genome: Genome,
    one: int,
    length: int,
    other: int,
    other_length: int,
    move: Ints,
) -> int:
    """Describe the exchange of the strings at two positions, if that is a valid change."""
    if other < one:
        one, length, other, other_length = other, other_length, one, length
    end, high = string_end(genome, one, length), string_end(genome, other, other_length)
    border = lists_end(data, genome)
    stretches = (one < end) + (end < other) + (other < high)
    if end > other or stretches < 2 or one > border:
        return 0
    for position in range(one, end if other > border else one):
        if not data.optional[genome[position]]:
            return 0
    move[0], move[1], move[2], move[3] = one, end, other, high
    return 4


@kernel
def _insert(data: ListsData, genome: Genome, one: int, other: int, _: int, move: Ints) -> int:
    return _strings(data, genome, one, 1, other, 0, move)


@kernel
def _swap(data: ListsData, genome: Genome, one: int, other: int, _: int, move: Ints) -> int:
    if not one < other < len(genome) or min(genome[one], genome[other]) == SEPARATOR:
        return 0
    return _strings(data, genome, one, 1, other, 1, move)


@kernel
def _segments(data: ListsData, genome: Genome, one: int, other: int, form: int, move: Ints) -> int:
    length, other_length = 2 + form // (_LONGEST_STRING + 1), form % (_LONGEST_STRING + 1)
    return _strings(data, genome, one, length, other, other_length, move)


@kernel
def _tails(data: ListsData, genome: Genome, one: int, other: int, _: int, move: Ints) -> int:
    return _strings(data, genome, one, len(genome), other, len(genome), move) if one < other else 0


@kernel
def _reversal(data: ListsData, genome: Genome, one: int, other: int, _: int, move: Ints) -> int:
    move[0], move[1] = one, other
    within = one + 1 < other <= lists_end(data, genome)
    return 2 if within and string_end(genome, one, other - one) == other else 0


@kernel
def apply_strings(_: Any, genome: Genome, move: Ints) -> None:
    exchange(genome, move[0], move[1], move[2], move[3])


def _move(name: str, describe: Callable[..., int], text: str, forms: int = 1) -> Move:
    @kernel
    def propose(data: ListsData, genome: Genome, rng: Random, move: Ints) -> int:
        places = len(genome) + 1
        one = rng.integers(places)
        # Half of the moves are short, and so mostly stay within a list.
        way = rng.short(places) if rng.integers(2) else rng.integers(places)
        other = (one + (way if rng.integers(2) else -way)) % places
        return describe(data, genome, one, other, rng.integers(forms), move)

    @kernel
    def count(_: Any, genome: Genome) -> int:
        return forms * (len(genome) + 1) ** 2

    @kernel
    def neighbour(data: ListsData, genome: Genome, index: int, move: Ints) -> int:
        one, other = divmod(index // forms, len(genome) + 1)
        return describe(data, genome, one, other, index % forms, move)

    apply = apply_two_opt if describe is _reversal else apply_strings
    return Move(name, propose, apply, count=count, neighbour=neighbour, encoding=Lists, help=text)


MOVES = (
    _move("insert", _insert, "one item goes elsewhere, on any list or out"),
    _move("swap", _swap, "two items change places"),
    _move(
        "segment-exchange",
        _segments,
        "a short string goes elsewhere, or changes places with another",
        (_LONGEST_STRING - 1) * (_LONGEST_STRING + 1),
    ),
    _move("2-opt", _reversal, "a stretch of one list is reversed"),
    _move("tail-exchange", _tails, "two lists exchange their ends"),
)
