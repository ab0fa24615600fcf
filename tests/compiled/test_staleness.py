"""Machine code follows the source: in a running process, and in the disk cache."""

import math
import sys
from types import ModuleType

import numba
import numpy as np
import pytest

from shuntlab.framework import PluginError, kernel
from shuntlab.framework.compiled.fingerprint import global_names
from support import run_python

HEADER = """
import collections, enum, numba, numpy as np
from numba.extending import overload, register_jitable
from shuntlab.framework import Struct, kernel
"""
# Each defines a kernel `cost` with cost(10) == 10 * RATE.
WAYS = {
    "constant": "R = RATE\n@kernel\ndef cost(x): return R * x",
    "array": "R = np.array([RATE])\n@kernel\ndef cost(x): return R[0] * x",
    "named tuple": "R = collections.namedtuple('T', 'r')(RATE)\n"
    "@kernel\ndef cost(x): return R.r * x",
    "enum": "class R(enum.IntEnum): A = RATE\n@kernel\ndef cost(x): return R.A.value * x",
    "default": "@kernel\ndef part(x, r=RATE): return r * x\n@kernel\ndef cost(x): return part(x)",
    "closure": "def make(r): return kernel(lambda x: r * x)\ncost = make(RATE)",
    "njit": "@numba.njit\ndef part(x): return RATE * x\n@kernel\ndef cost(x): return part(x)",
    "jitable": "@register_jitable\ndef part(x): return RATE * x\n"
    "@kernel\ndef cost(x): return part(x)",
    "vectorized": "@numba.vectorize\ndef part(x): return RATE * x\n"
    "@kernel\ndef cost(x): return part(x)",
    "overload": "def part(x): pass\n@overload(part)\ndef _(x): return lambda x: RATE * x\n"
    "@kernel\ndef cost(x): return part(x)",
    "cfunc": "@numba.cfunc('int64(int64)')\ndef part(x): return RATE * x\n"
    "@kernel\ndef cost(x): return part(x)",
    "intrinsic": "@numba.extending.intrinsic\ndef rate(_): return numba.int64(),"
    " lambda context, *_: context.get_constant(numba.int64, RATE)\n"
    "@kernel\ndef cost(x): return rate() * x",
    "record": "R = np.array([(RATE, 1)], 'i8,f8')[0]\n@kernel\ndef cost(x): return R.f0 * x",
    "recursion": "@kernel\ndef cost(x): return 0 if x == 0 else RATE + cost(x - 1)",
    "argument": "@kernel\ndef part(x): return RATE * x\n@kernel\ndef use(f, x): return f(x)\n"
    "cost = lambda x: use(part, x)",
    "inherited method": "class A(Struct, methods=True):\n x: int\n"
    " @kernel\n def part(self): return RATE * self.x\nclass B(A): pass\n"
    "@kernel\ndef use(b): return b.part()\ncost = lambda x: use(B(x=x))",
}


@pytest.fixture
def cells(tmp_path, monkeypatch):
    """Runs text as a file of that name, with a disk cache beside it, in a given namespace."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def run(text, scope=None):
        scope = {"__name__": "notebook"} if scope is None else scope
        (path := tmp_path / "notebook.py").write_text(HEADER + text)
        exec(compile(HEADER + text, str(path), "exec"), scope)
        return scope

    monkeypatch.setitem(sys.modules, "notebook", ModuleType("notebook"))
    return run


# Each of these takes the path of a quicker one.
REPEATS = ("named tuple", "njit", "record", "cfunc", "intrinsic", "vectorized")


@pytest.mark.parametrize(
    "way", [pytest.param(way, marks=[pytest.mark.full] * (way in REPEATS)) for way in WAYS]
)
def test_an_edit_takes_effect(cells, way):
    costs = [cells(WAYS[way].replace("RATE", rate))["cost"](10) for rate in "23"]
    assert costs == [20, 30]


@pytest.mark.parametrize(
    "change",
    [
        "RATE = 3",
        "TABLE[0] = 1",
        "LARGE[9, 7] = 1",
        "settings.extra = 10",
        "np.surcharge = 10",
        "@kernel\ndef part(x): return 3 * x",
    ],
)
def test_a_later_cell_reaches_a_kernel_that_has_already_run(cells, change, monkeypatch):
    monkeypatch.setattr(np, "surcharge", 0, raising=False)
    scope = cells(
        "RATE, TABLE, settings = 2, np.zeros(1), type(np)('settings')\nsettings.extra = 0\n"
        "LARGE = np.zeros((200, 300), order='F')\n@kernel\n"
        "def part(x): return (RATE + TABLE[0] + LARGE[9, 7]) * x + settings.extra + np.surcharge\n"
        "@kernel\ndef cost(x): return part(x)"
    )
    assert scope["cost"](10) == 20
    assert cells(change, scope)["cost"](10) == 30


def test_a_change_that_numba_will_not_follow_is_pointed_out(cells):
    scope = cells(
        "RATE = 2\n@kernel\ndef rate(): return RATE\n@kernel\ndef price(): return rate()\n"
        "@numba.experimental.jitclass([])\nclass Tariff:\n def __init__(self): pass\n"
        " def price(self): return price()\n@kernel\ndef cost(): return Tariff().price()"
    )
    scope["cost"].current()
    scope["RATE"] = 3
    with pytest.warns(UserWarning, match="something that Tariff uses has changed"):
        scope["cost"].current()


def test_a_global_is_found_among_hundreds_of_names():
    names = [f"name{number}" for number in range(300)]
    assert global_names(compile(f"lambda: ({', '.join(names)}).count", "", "eval")) == names


def test_what_cannot_be_seen_through_is_not_kept_on_disk(cells, tmp_path):
    cells(WAYS["overload"].replace("RATE", "4"))["cost"](1)
    assert not list(tmp_path.rglob("*.nbc"))
    cells(WAYS["njit"].replace("RATE", "4"))["cost"](1)
    assert list(tmp_path.rglob("*.nbc"))


def test_the_options_of_njit_are_kept():
    def quotient(a, b):
        return a / b

    lenient = kernel(numba.njit(error_model="numpy")(quotient))
    assert lenient(1.0, 0.0) == kernel(lambda a: lenient(a, 0.0))(1.0) == math.inf
    with pytest.raises(ZeroDivisionError):
        kernel(quotient)(1.0, 0.0)
    with pytest.raises(IndexError):
        kernel(numba.njit(boundscheck=True)(lambda values: values[3]))(np.ones(3))


def test_threads_are_refused_with_the_reason():
    with pytest.raises(PluginError, match="parallel=True: kernels call back into Python"):
        kernel(numba.njit(parallel=True)(lambda: 1))


def test_a_kernel_that_asks_to_release_the_interpreter_runs_and_keeps_it():
    made = kernel(numba.njit(nogil=True)(lambda: 1))
    assert (made(), made.options.flag("nogil")) == (1, None)


def test_a_fingerprint_tells_library_functions_apart():
    def using(helper):
        return kernel(lambda values: helper(values)).current().stamp

    helpers = (
        np.sum,
        np.max,
        np.add,
        math.sin,
        math.cos,
        max,
        np.int32,
        np.int64,
        np.full,
        np.ones,
    )
    assert len({using(helper) for helper in helpers}) == len(helpers)


def test_the_cache_notices_an_edit_to_a_callee_in_another_file(tmp_path):
    header = "from shuntlab.framework import kernel\n"
    (tmp_path / "caller.py").write_text(
        header + "from callee import part\n"
        "from shuntlab.framework.compiled.clock import on_first_compile\n"
        "on_first_compile(lambda: print('compiled', end=' '))\n"
        "@kernel\ndef whole(x): return part(x) + 1\nprint(whole(1))\n"
    )
    outputs = []
    for factor in (10, 10, 200):
        (tmp_path / "callee.py").write_text(header + f"@kernel\ndef part(x): return {factor} * x\n")
        outputs.append(run_python("-B", tmp_path / "caller.py").stdout.strip())
    assert outputs == ["compiled 11", "11", "compiled 201"]
