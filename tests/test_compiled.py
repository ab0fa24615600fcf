"""Kernels, structs, the random stream and the disk cache."""

import copy
import gc
import math
import pickle

import numpy as np
import pytest
from scipy import stats

from shuntlab.framework import Floats, Random, Struct, kernel
from shuntlab.framework.compiled.fingerprint import fingerprint
from shuntlab.framework.compiled.random import _step
from support import run_python


class Account(Struct):
    entries: Floats
    total: float = 0.0
    postings: int = 0
    closed: bool = False


@kernel
def close(account):
    for entry in account.entries:
        account.total += entry
        account.postings += 1
    account.entries[0] = 0
    account.closed = True


@pytest.mark.parametrize("entries", [np.array([1.5, 2.0]), [1.5, 2.0]], ids=["compiled", "python"])
def test_a_kernel_and_python_see_the_same_fields(entries):
    account = Account(entries=entries, total=1)
    close(account)
    assert (account.total, account.postings, account.closed, entries[0]) == (4.5, 2, True, 0)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_a_copied_struct_has_memory_of_its_own(clone):
    account = Account(entries=np.array([1.0, 2.0]))
    twin = clone(account)
    close(twin)
    assert (twin.total, account.total, account.entries[0]) == (3, 0, 1)


def test_a_struct_refuses_wrong_fields_and_replaced_arrays():
    with pytest.raises(TypeError, match="entrys"):
        Account(entrys=np.ones(1))
    with pytest.raises(AttributeError, match="write into it"):
        Account(entries=np.ones(1)).entries = np.ones(2)


def test_the_stream_is_splitmix64_compiled_or_not():
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]  # Seed 1234567.
    rng, state = Random(state=1234567), 1234567
    for word in published:
        state, bits = _step(state)
        assert bits == word >> 11 == rng.random() * 2**53


def test_shuffles_are_uniform():
    rng, counts = Random(state=5), {}
    for _ in range(6000):
        items = np.arange(3)
        rng.shuffle(items)
        counts[tuple(items)] = counts.get(tuple(items), 0) + 1
    assert len(counts) == 6
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


@pytest.mark.parametrize("most", [1, 2, 3, 8, 21])
def test_short_lengths_cover_their_range(most):
    rng = Random(state=most)
    assert {rng.short(most) for _ in range(3000)} == set(range(1, most + 1))


def test_a_fingerprint_tells_library_functions_apart():
    def using(helper):
        return lambda values: helper(values)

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
    assert len({fingerprint(using(helper)) for helper in helpers}) == len(helpers)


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


@kernel
def _item(pair, index):
    return pair[index]


@kernel
def _twice(number):
    return 2 * number


@kernel
def _with_constants(number):
    return _twice(1) + _twice(2) + _twice(number) + _item((number, (0.5,)), 1)[0]


def test_a_constant_argument_still_reaches_a_kernel_that_needs_it():
    assert _with_constants(10) == 26.5
    assert gc.isenabled()
