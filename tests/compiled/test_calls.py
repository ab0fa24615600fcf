"""Bound functions, the messages about kernels that cannot be compiled, and the ticker."""

import os
import threading

import numpy as np
import pytest
from numba import types

from shuntlab.framework import Floats, NotApplicableError, PluginError, Random, Struct, kernel
from shuntlab.framework.compiled.bound import Bound
from shuntlab.framework.compiled.clock import compile_seconds
from shuntlab.framework.run.ticker import ticking
from support import wait_until

RATE = 2


class Train(Struct):
    loads: Floats
    cars: int = 5


def bound(function, **options):
    return Bound(function, Train(loads=np.ones(2)), (types.int64,), types.int64, **options)


@kernel
def call(function, times):
    total = 0
    for number in range(times):
        total += function(number)
    return total


def plain(number):
    return number


@kernel
def charge(train, number):
    return RATE * train.cars + number


@kernel
def fractional_index(train, number):
    return train.loads[number / 2]


@kernel
def plain_helper(train, number):
    return plain(number)


@kernel
def misspelt(train, number):
    return train.car


@kernel
def through_a_callee(train, number):
    return misspelt(train, number) + 1


@kernel
def unsupported_option(train, number):
    return train.loads.sum(keepdims=True)


@kernel
def undefined(train, number):
    total = number + 1
    return total + nowhere  # noqa: F821


TRAIN = Train(loads=np.ones(2))


@kernel
def global_struct(train, number):
    return TRAIN.cars


def test_a_bound_kernel_keeps_the_constants_with_which_it_was_bound(monkeypatch):
    before = bound(charge)
    monkeypatch.setitem(globals(), "RATE", 3)
    assert (call(before, 2), before(0), call(bound(charge), 2)) == (21, 10, 31)


def test_a_bound_kernel_is_compiled_at_its_first_call_and_off_the_clock():
    assert call(bound(misspelt), 0) == 0
    function = bound(kernel(lambda train, number: train.cars))
    spent = compile_seconds()
    assert call(function, 3) == 15
    assert compile_seconds() > spent


def test_a_method_that_is_not_called_gets_its_own_cure():
    with pytest.raises(PluginError, match="call the method, with parentheses"):
        kernel(lambda rng: rng.random < 0.5)(Random(state=1))


def test_a_blank_says_what_is_missing():
    blank = bound(None, missing="this problem has no repair")
    assert blank.native
    for attempt in (lambda: blank(0), lambda: call(blank, 1)):
        with pytest.raises(NotApplicableError, match="has no repair"):
            attempt()


def test_a_plain_function_is_named_as_the_reason():
    function = bound(lambda train, number: 4)
    assert (function.fallback, call(function, 2)) == ("the function <lambda> is no kernel", 8)


@pytest.mark.parametrize("compiled_caller", [True, False])
@pytest.mark.parametrize(
    ("function", "line", "cure"),
    [
        (fractional_index, "return train.loads[number / 2]", "whole numbers"),
        (plain_helper, "return plain(number)", "put @kernel on that function"),
        (global_struct, "return TRAIN.cars", "pass that struct as an argument"),
        (unsupported_option, "sum(keepdims=True)", "no compiled form of array_sum("),
        (through_a_callee, "return train.car\n", "check the spelling"),
        (undefined, "return total + nowhere", "define or import"),
    ],
)
def test_a_typing_error_is_cut_to_line_cause_and_cure(function, line, cure, compiled_caller):
    with pytest.raises(PluginError) as caught:
        call(bound(function), 1) if compiled_caller else bound(function)(1)
    text = str(caught.value)
    assert "test_calls.py, line " in text
    assert line in text and cure in text and len(text.splitlines()) == 4


def test_numbas_full_text_comes_on_request(monkeypatch):
    monkeypatch.setenv("SHUNTLAB_FULL_ERRORS", "1")
    with pytest.raises(PluginError, match="nopython mode pipeline"):
        bound(misspelt)(1)


@kernel
def spin(train, function, most):
    turns = 0
    while train.cars != 0 and turns < most:
        turns += function(0)
    return train.cars


def test_a_tick_reaches_a_kernel_that_holds_the_interpreter():
    train, function = Train(loads=np.ones(1)), bound(charge)
    spin(train, function, 1)
    with ticking(train, "cars", 0.002):
        for _ in range(3):
            train.cars = 5
            assert spin(train, function, 10**11) == 0
    train.cars = 5
    threading.Event().wait(0.02)
    assert train.cars == 5


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded")
def test_a_forked_child_can_leave_the_ticker():
    child = None
    try:
        with ticking(Train(loads=np.ones(1)), "cars", 1000):
            child = os.fork()
    finally:
        if child == 0:
            os._exit(0)
    wait_until(lambda: os.waitpid(child, os.WNOHANG)[0], seconds=30)


@pytest.mark.parametrize(("field", "seconds"), [("loads", 1), ("cars", 0), ("cars", float("nan"))])
def test_the_ticker_refuses_a_wrong_field_or_interval(field, seconds):
    with pytest.raises((TypeError, ValueError)), ticking(Train(loads=np.ones(1)), field, seconds):
        pass
