"""A kernel means what the same function means to Numba, though it is compiled by short cuts."""

import itertools
import math

import numba
import numpy as np
import pytest

from shuntlab.framework import kernel

NUMBERS = [-3, 0, 7, np.uint8(200), np.int32(-5), -2.5, -0.0, math.nan, math.inf, np.float32(0.1)]


def arithmetic(one, other):
    whole = int(one) if abs(one) < 1e9 else 0
    extremes = min(one, other), max(one, other), min(2, one, other), max(one, 0.5, other)
    return extremes, whole, one + other, one * other, one - 1, one // 2, one % 3, one <= other


@pytest.mark.parametrize(
    "kinds",
    [
        (int, float),
        pytest.param((float, float), marks=pytest.mark.full),
        pytest.param((np.uint8, np.int32), marks=pytest.mark.full),
        pytest.param((np.float32, int), marks=pytest.mark.full),
    ],
)
def test_arithmetic_gives_numbas_values_and_types(kinds):
    ours, theirs = kernel(arithmetic), numba.njit(arithmetic)
    for pair in itertools.product(*([n for n in NUMBERS if type(n) is k] for k in kinds)):
        assert repr(ours(*pair)) == repr(theirs(*pair))


def shuffled(cube, flags, row, column):
    before = cube[row, column, -1]
    cube[row, column, 0] = 2.9
    cube[-1][column][1] += before
    flags[row] = not flags[column]
    return before, flags[-1]


@pytest.mark.parametrize(
    ("dtype", "order"), [(np.int16, "C"), pytest.param(np.float64, "F", marks=pytest.mark.full)]
)
def test_indexing_reaches_the_items_that_numpy_does(dtype, order):
    ours = kernel(shuffled)
    for row, column in itertools.product((-2, 0, 1), (-3, 2)):
        cube = np.array(np.arange(24).reshape(2, 3, 4), dtype, order=order)
        flags = np.array([True, False, False])
        twins = cube.copy(), flags.copy()
        assert ours(cube, flags, row, column) == shuffled(*twins, row, column)
        assert (cube.tolist(), flags.tolist()) == (twins[0].tolist(), twins[1].tolist())


@kernel
def shouts(value):
    print("value", value)
    return 1 // value


@kernel
def squares(count):
    values = np.array([shouts(1) + each * each for each in range(count)])
    return (2 * values + values).sum() + shouts(count - 2)


def test_printing_errors_comprehensions_and_array_expressions_work(capsys):
    assert squares(3) == 3 * (1 + 2 + 5) + 1
    assert capsys.readouterr().out == "value 1\n" * 4
    with pytest.raises(ZeroDivisionError):
        squares(2)
