"""An encoding's own functions, made to work on its part of a whole genome."""

import numpy as np

from shuntlab.framework import Bound, Floats, Genome, Ints, Random, Struct, kernel

from .window import Part, Window


class Member(Struct):
    """A part's functions on whole genomes, so that all parts have one type."""

    sample: Bound
    accepts: Bound
    attributes: Bound
    features: Bound
    differences: Bound
    step_towards: Bound
    read_keys: Bound
    write_keys: Bound


class Own(Member):
    """The same functions on the part's own genes, which the windows hold."""

    one: Window
    other: Window


class ProductData(Struct):
    members: tuple[Member, ...]
    dropped: Ints
    added: Ints


@kernel
def sample(own: Own, rng: Random, genome: Genome) -> None:
    own.sample(rng, own.one.genes)
    own.one.write(genome)


@kernel
def accepts(own: Own, genome: Genome) -> bool:
    one = own.one
    for gene in range(one.start, one.stop):
        if not abs(genome[gene]) < np.inf:
            return False
        one.genes[gene - one.start] = genome[gene]
        if one.genes[gene - one.start] != genome[gene]:
            return False
    return bool(own.accepts(one.genes))


@kernel
def attributes(own: Own, before: Genome, after: Genome, dropped: Ints, added: Ints) -> int:
    return int(own.attributes(own.one.read(before), own.other.read(after), dropped, added))


@kernel
def features(own: Own, genome: Genome, found: Ints) -> int:
    return int(own.features(own.one.read(genome), found))


@kernel
def differences(own: Own, one: Genome, other: Genome) -> float:
    return float(own.differences(own.one.read(one), own.other.read(other)))


@kernel
def step_towards(own: Own, genome: Genome, goal: Genome, rng: Random) -> None:
    genes, wanted = own.one.read(genome), own.other.read(goal)
    for _ in range(len(genes)):
        own.step_towards(genes, wanted, rng)
        if own.accepts(genes):
            break
    own.one.write(genome)


@kernel
def read_keys(own: Own, keys: Floats, genome: Genome) -> None:
    own.read_keys(keys[own.one.start : own.one.stop], own.one.genes)
    own.one.write(genome)


@kernel
def write_keys(own: Own, genome: Genome, keys: Floats) -> None:
    own.write_keys(own.one.read(genome), keys[own.one.start : own.one.stop])


def member_for(part: Part) -> Member:
    kernels = (sample, accepts, attributes, features, differences, step_towards)
    lifted = {each.__name__: each for each in (*kernels, read_keys, write_keys)}
    functions = {role: part.encoding.bind(role) for role in lifted}
    own = Own(one=part.window(), other=part.window(), **functions)
    return Member(**{role: part.whole.bind(role, lifted[role], own) for role in lifted})
