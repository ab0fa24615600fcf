"""Moves and destroy operators, which each work on one part."""

from dataclasses import replace
from typing import Any

from shuntlab.framework import (
    Bound,
    Destroy,
    Genome,
    Ints,
    Move,
    Probe,
    Random,
    Struct,
    copy_genome,
    kernel,
)

from .window import Part, Window


class PartMove(Struct):
    window: Window
    whole: Genome
    propose: Bound
    apply: Bound
    count: Bound
    neighbour: Bound
    work: Bound


@kernel
def propose(part: PartMove, genome: Genome, rng: Random, move: Ints) -> int:
    copy_genome(genome, part.whole)
    return int(part.propose(part.window.read(genome), rng, move))


@kernel
def apply(part: PartMove, genome: Genome, move: Ints) -> None:
    part.apply(part.window.read(genome), move)
    part.window.write(genome)


@kernel
def count(part: PartMove, genome: Genome) -> int:
    return int(part.count(part.window.read(genome)))


@kernel
def neighbour(part: PartMove, genome: Genome, index: int, move: Ints) -> int:
    copy_genome(genome, part.whole)
    return int(part.neighbour(part.window.read(genome), index, move))


@kernel
def work(part: PartMove) -> float:
    return float(part.work())


def carried_move(part: Part, move: Move) -> Move:
    def data(probe: Probe) -> PartMove:
        roles = ("propose", "apply", "count", "neighbour", "work")
        context = part.context(probe)
        functions = part.functions(move, context["probe"], *roles)
        return PartMove(window=part.window(), whole=context["whole"], **functions)

    return replace(
        move,
        propose=propose,
        apply=apply,
        count=move.count and count,
        neighbour=move.neighbour and neighbour,
        work=move.work and work,
        data=data,
        **_labels(part, move),
    )


class PartDestroy(Struct):
    window: Window
    whole: Genome
    probe: Probe
    select: Bound


@kernel
def select(part: PartDestroy, genome: Genome, amount: int, _: Probe, removed: Ints) -> int:
    copy_genome(genome, part.whole)
    genes = part.window.read(genome)
    selected = part.select(genes, min(amount, len(genes)), part.probe, removed[: len(genes)])
    for index in range(min(selected, len(genes))):
        removed[index] += part.window.start
    return int(selected)


def carried_destroy(part: Part, destroy: Destroy) -> Destroy:
    def data(probe: Probe) -> PartDestroy:
        context = part.context(probe)
        functions = part.functions(destroy, context["probe"], "select")
        return PartDestroy(window=part.window(), **context, **functions)

    return replace(destroy, select=select, data=data, **_labels(part, destroy))


def _labels(part: Part, operator: Move | Destroy) -> dict[str, Any]:
    return {"name": f"{part.name}.{operator.name}", "encoding": type(part.whole)}
