"""Registers the generic operators."""

from shuntlab.framework import hookimpl


@hookimpl
def shuntlab_operators() -> list[object]:
    from . import assignment, permutation, removal

    return [removal.RANDOM, removal.SEGMENT, *permutation.OPERATORS, *assignment.OPERATORS]
