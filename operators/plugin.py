"""Registers the generic operators."""

from shuntlab.framework import hookimpl


@hookimpl
def shuntlab_operators() -> list[object]:
    from . import assignment, lists, permutation, real_vector, removal

    own = (*permutation.OPERATORS, *assignment.OPERATORS, *real_vector.OPERATORS)
    return [removal.RANDOM, removal.SEGMENT, *own, *lists.OPERATORS]
