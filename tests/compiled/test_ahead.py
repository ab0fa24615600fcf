"""Compiling on spare cores."""

import os
import sys
from importlib import import_module

import pytest
from numba import types
from numba.core import event

from shuntlab.framework import PluginError
from shuntlab.framework.compiled import ahead
from shuntlab.framework.compiled.bound import Bound
from support import wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

SOURCE = """
from shuntlab.framework import Struct, kernel

class Data(Struct):
    step: int = 3

@kernel
def add(data, number):
    return number + data.step

@kernel
def multiply(data, number):
    return number * data.step

@kernel
def broken(data, number):
    return data.absent

@kernel
def call(function, number):
    return function(number)
"""


@pytest.fixture
def call(tmp_path, monkeypatch):
    """Calls one of three expected functions from a kernel, on a machine with two cores."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1})
    (tmp_path / f"{tmp_path.name}.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    module = vars(import_module(tmp_path.name))
    with ahead.using_spare_cores():
        bounds = {
            name: Bound(module[name], module["Data"](), (types.int64,), types.int64)
            for name in ("add", "multiply", "broken")
        }
        for bound in bounds.values():
            bound._expect_call()
        yield lambda name: module["call"](bounds[name], 5)
        helpers = list(ahead._team.get().helpers)
    assert not any(map(ahead._is_running, helpers))


def test_what_a_helper_compiled_is_only_loaded_and_its_errors_come_when_due(call):
    assert call("add") == 8
    wait_until(lambda: not ahead._team.get()._working())
    with event.install_recorder("numba:compile") as compiled:
        assert call("multiply") == 15
    assert compiled.buffer == []
    with pytest.raises(PluginError, match="absent"):
        call("broken")


def test_a_helper_that_dies_at_its_job_loses_nothing(call, monkeypatch):
    ours, compile_here = os.getpid(), ahead.entry_address
    monkeypatch.setattr(
        ahead,
        "entry_address",
        lambda *job: compile_here(*job) if os.getpid() == ours else os._exit(1),
    )
    assert (call("add"), call("multiply")) == (8, 15)
