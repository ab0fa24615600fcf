"""Kernels, structs and the random stream."""

import copy
import gc
import pickle
import random

import numba
import numpy as np
import pytest
from scipy import stats

from shuntlab.framework import Floats, Random, Struct, kernel
from shuntlab.framework.compiled.internals.seeding import seeded_numba
from shuntlab.framework.compiled.random import _step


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


class Books(Struct):
    accounts: tuple[Account, ...]


@kernel
def _close_all(accounts):
    for account in accounts:
        close(account)
    return len(accounts) + accounts[-1].total


@kernel
def _close_books(books):
    return _close_all(books.accounts)


@pytest.mark.parametrize("last", [np.array, list], ids=["compiled", "python"])
@pytest.mark.parametrize("holder", [tuple, list, Books])
def test_a_kernel_takes_several_structs_in_any_holder(holder, last):
    accounts = Account(entries=np.ones(2)), Account(entries=last([10.0, 20.0]))
    if holder is Books:
        assert _close_books(Books(accounts=accounts)) == 32
    else:
        assert _close_all(holder(accounts)) == 32
    assert [account.total for account in accounts] == [2, 30]


@kernel
def _exchange(accounts):
    accounts[0], accounts[1] = accounts[1], accounts[0]


def test_a_kernel_can_reorder_a_list_of_structs():
    first, second = accounts = [Account(entries=np.ones(1)), Account(entries=np.ones(1))]
    _exchange(accounts)
    assert accounts == [second, first]


def test_a_struct_names_the_innermost_reason_for_plain_python():
    assert Books(accounts=(Account(entries=np.ones(1)),)).fallback == ""
    books = Books(accounts=(Account(entries=np.ones(1)), Account(entries=[1.0])))
    assert (books.native, books.obstacle) == (False, "the field Account.entries holds a list")


@numba.njit
def _draws():
    return np.random.normal(), random.random()


def test_numbas_generators_are_seeded_and_then_restored():
    def seeded(seed):
        with seeded_numba(seed):
            return _draws()

    assert seeded(2**63 + 1) == seeded(2**63 + 1) != seeded(1)
    with seeded_numba(7):
        undisturbed = _draws(), _draws()
    with seeded_numba(7):
        first = _draws()
        seeded(8)
        assert (first, _draws()) == undisturbed
