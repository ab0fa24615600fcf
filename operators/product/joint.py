"""Crossovers, repairs, ants and constructions, which each join one operator of every part."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from shuntlab.framework import (
    Ant,
    Bound,
    Construction,
    Crossover,
    Floats,
    Genome,
    Ints,
    Partial,
    Probe,
    Random,
    Repair,
    Struct,
    copy_genome,
    kernel,
)

from .window import Part, Window

Chosen: TypeAlias = Sequence[tuple[Part, Any]]
"""Parts, each with an operator of its own."""


class Joined(Struct):
    """One function for each part, on whole genomes."""

    parts: tuple[Bound, ...]


def _joining(chosen: Chosen, lifted: Callable[..., Bound]) -> Callable[[Probe], Joined]:
    return lambda probe: Joined(parts=tuple(lifted(*pair, probe) for pair in chosen))


# Crossovers


class PartCrossover(Struct):
    first: Window
    second: Window
    child: Window
    whole: Genome
    cross: Bound


@kernel
def cross_part(
    part: PartCrossover, first: Genome, second: Genome, rng: Random, child: Genome
) -> None:
    copy_genome(child, part.whole)
    part.cross(part.first.read(first), part.second.read(second), rng, part.child.read(first))
    part.child.write(child)


@kernel
def cross(joined: Joined, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    copy_genome(first, child)
    for part in joined.parts:
        part(first, second, rng, child)


def joint_crossover(chosen: Chosen, **labels: Any) -> Crossover:
    def lifted(part: Part, crossover: Crossover, probe: Probe) -> Bound:
        windows = {name: part.window() for name in ("first", "second", "child")}
        context = part.context(probe)
        functions = part.functions(crossover, context["probe"], "cross")
        data = PartCrossover(**windows, whole=context["whole"], **functions)
        return part.whole.bind("cross", cross_part, data)

    return Crossover(cross=cross, data=_joining(chosen, lifted), **labels)


# Repairs


class PartRepair(Struct):
    before: Window
    after: Window
    removed: Ints
    whole: Genome
    probe: Probe
    rebuild: Bound


@kernel
def rebuild_part(
    part: PartRepair, genome: Genome, removed: Ints, _: Probe, candidate: Genome
) -> None:
    count = 0
    for position in removed:
        if part.before.start <= position < part.before.stop:
            part.removed[count] = position - part.before.start
            count += 1
    if count > 0:
        copy_genome(candidate, part.whole)
        genes = part.before.read(genome)
        part.rebuild(genes, part.removed[:count], part.probe, part.after.read(genome))
        part.after.write(candidate)


@kernel
def rebuild(joined: Joined, genome: Genome, removed: Ints, probe: Probe, candidate: Genome) -> None:
    first, count = probe.rng.integers(len(joined.parts)), len(joined.parts)
    for turn in range(count):
        joined.parts[(first + turn) % count](genome, removed, probe, candidate)


def joint_repair(chosen: Chosen, **labels: Any) -> Repair:
    def lifted(part: Part, repair: Repair, probe: Probe) -> Bound:
        context = part.context(probe)
        data = PartRepair(
            before=part.window(),
            after=part.window(),
            removed=np.zeros(part.encoding.size, np.int64),
            **context,
            **part.functions(repair, context["probe"], "rebuild"),
        )
        return part.whole.bind("rebuild", rebuild_part, data)

    return Repair(rebuild=rebuild, data=_joining(chosen, lifted), **labels)


# Ants. The parts' trail matrices stand one below the other.


class PartAnt(Struct):
    window: Window
    top: int
    width: int
    weights: Floats
    found: Ints
    build: Bound
    cells: Bound


class JoinedAnts(Struct):
    builds: tuple[Bound, ...]
    cells: tuple[Bound, ...]


@kernel
def build_part(part: PartAnt, weights: Floats, rng: Random, genome: Genome) -> None:
    for row in range(len(part.weights)):
        copy_genome(weights[part.top + row, : part.weights.shape[1]], part.weights[row])
    part.build(part.weights, rng, part.window.genes)
    part.window.write(genome)


@kernel
def cells_of_part(part: PartAnt, genome: Genome, found: Ints) -> int:
    count = min(len(found), part.cells(part.window.read(genome), part.found))
    for index in range(count):
        row, column = divmod(part.found[index], part.weights.shape[1])
        found[index] = (part.top + row) * part.width + column
    return int(count)


@kernel
def build(joined: JoinedAnts, weights: Floats, rng: Random, genome: Genome) -> None:
    for part in joined.builds:
        part(weights, rng, genome)


@kernel
def cells(joined: JoinedAnts, genome: Genome, found: Ints) -> int:
    count = 0
    for part in joined.cells:
        count += part(genome, found[count : 2 * len(genome) + 16])
    return count


def joint_ant(chosen: Chosen, **labels: Any) -> Ant:
    shapes = [ant.shape(part.encoding) for part, ant in chosen]
    tops = np.cumsum([0, *(rows for rows, _ in shapes)]).tolist()
    width = max(columns for _, columns in shapes)

    whole = chosen[0][0].whole

    def lifted(index: int, probe: Probe) -> PartAnt:
        part, ant = chosen[index]
        # An ant that scores candidates does so with the other parts of one random genome.
        context = part.context(probe)
        whole.sample(whole.data(), Random(state=0), context["whole"])
        return PartAnt(
            window=part.window(),
            top=tops[index],
            width=width,
            weights=np.zeros(shapes[index]),
            found=np.zeros(2 * part.encoding.size + 16, np.int64),
            **part.functions(ant, context["probe"], "build", "cells"),
        )

    def data(probe: Probe) -> JoinedAnts:
        ants = [lifted(index, probe) for index in range(len(chosen))]
        return JoinedAnts(
            builds=tuple(whole.bind("build", build_part, ant) for ant in ants),
            cells=tuple(whole.bind("cells", cells_of_part, ant) for ant in ants),
        )

    return Ant(shape=lambda _: (tops[-1], width), build=build, cells=cells, data=data, **labels)


# Constructions. One part is built after another, while the later ones stand as they began.


class Stage(Struct):
    begin: Bound
    options: Bound
    extend: Bound


class PartConstruction(Stage):
    """From `ints_at` on, the whole's `ints` hold the part's steps and then its own `ints`."""

    window: Window
    partial: Partial
    ints_at: int
    floats_at: int
    whole: Genome
    probe: Probe


class Stages(Struct):
    stages: tuple[Stage, ...]


@kernel
def _load(part: PartConstruction, whole: Partial) -> None:
    own = part.partial
    own.steps = whole.ints[part.ints_at]
    part.window.read(whole.genome)
    copy_genome(whole.ints[part.ints_at + 1 :][: len(own.ints)], own.ints)
    copy_genome(whole.floats[part.floats_at :][: len(own.floats)], own.floats)


@kernel
def _store(part: PartConstruction, whole: Partial) -> None:
    whole.ints[part.ints_at] = part.partial.steps
    part.window.write(whole.genome)
    copy_genome(part.partial.ints, whole.ints[part.ints_at + 1 :])
    copy_genome(part.partial.floats, whole.floats[part.floats_at :])


@kernel
def begin_part(part: PartConstruction, whole: Partial, rng: Random) -> None:
    part.partial.steps = 0
    part.begin(part.partial, rng)
    _store(part, whole)


@kernel
def options_of_part(
    part: PartConstruction, whole: Partial, _: Probe, choices: Ints, costs: Floats
) -> int:
    _load(part, whole)
    copy_genome(whole.genome, part.whole)
    count = part.options(part.partial, part.probe, choices, costs)
    _store(part, whole)
    return int(count)


@kernel
def extend_part(part: PartConstruction, whole: Partial, choice: int) -> None:
    _load(part, whole)
    part.extend(part.partial, choice)
    part.partial.steps += 1
    _store(part, whole)


@kernel
def begin(data: Stages, partial: Partial, rng: Random) -> None:
    for stage in data.stages:
        stage.begin(partial, rng)


@kernel
def options(data: Stages, partial: Partial, probe: Probe, choices: Ints, costs: Floats) -> int:
    for stage in range(len(data.stages)):
        count = data.stages[stage].options(partial, probe, choices, costs)
        for option in range(count):
            choices[option] = choices[option] * len(data.stages) + stage
        if count > 0:
            return int(count)
    return 0


@kernel
def extend(data: Stages, partial: Partial, choice: int) -> None:
    data.stages[choice % len(data.stages)].extend(partial, choice // len(data.stages))


def joint_construction(chosen: Chosen, **labels: Any) -> Construction:
    shapes = np.array([construction.shape(part.encoding) for part, construction in chosen])
    ints_at = np.cumsum([0, *(shapes[:, 0] + 1)]).tolist()
    floats_at = np.cumsum([0, *shapes[:, 1]]).tolist()

    def stage(index: int, probe: Probe) -> Stage:
        (part, construction), (ints, floats, _) = chosen[index], shapes[index]
        window, context = part.window(), part.context(probe)
        own = PartConstruction(
            window=window,
            partial=Partial(
                genome=window.genes, ints=np.zeros(ints, np.int64), floats=np.zeros(floats)
            ),
            ints_at=ints_at[index],
            floats_at=floats_at[index],
            **context,
            **part.functions(construction, context["probe"], "begin", "options", "extend"),
        )
        return Stage(
            begin=part.whole.bind("begin", begin_part, own),
            options=part.whole.bind("options", options_of_part, own),
            extend=part.whole.bind("extend", extend_part, own),
        )

    return Construction(
        shape=lambda _: (ints_at[-1], floats_at[-1], int(shapes[:, 2].max())),
        begin=begin,
        options=options,
        extend=extend,
        data=lambda probe: Stages(stages=tuple(stage(i, probe) for i in range(len(chosen)))),
        **labels,
    )
