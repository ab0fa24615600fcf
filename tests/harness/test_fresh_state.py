"""No run inherits what another left behind, wherever that was kept."""

import random
import threading
from collections import Counter, deque
from functools import cache

import numpy as np
import pytest
from pandas import Series

from shuntlab.framework import Algorithm, Problem, Struct
from shuntlab.framework.harness import compare, verify
from shuntlab.framework.harness.execution.live_state import LiveState
from shuntlab.operators import Permutation
from shuntlab.tuning import tune
from support import csv_rows, run_python

pytestmark = pytest.mark.usefixtures("shared_worker")

# Every counter is 1 in a run that starts afresh, and the objective has a digit for each.
PLUGIN = """
import itertools
from shuntlab.framework import Algorithm, Integer, Problem, Verdict
from shuntlab.operators import Permutation
CALLS, TICKS = 0, itertools.count(1)
def counter():
    count = 0
    def step():
        nonlocal count
        count += 1
        return count
    return step
step = counter()
class Sticky(Problem):
    starts, built = 0, []
    def __init__(self, instance):
        self.encoding, self.log = Permutation(3), []
        self.built.append(instance)
    def digits(self, seen=[]):
        global CALLS
        CALLS += 1
        Sticky.starts += 1
        self.log.append(1), seen.append(1)
        self.encoding.uses = getattr(self.encoding, "uses", 0) + 1
        return [CALLS, next(TICKS), step(), Sticky.starts, self.encoding.uses,
                *map(len, (self.log, seen, self.built))]
    def objective(self, genome): return self.value
    def decode(self, genome): return {"value": self.value}
class Counting(Algorithm):
    spare, runs = Integer(1, tune=(1, 9)), []
    def search(self, run):
        self.runs.append(1)
        run.problem.value = int("".join(map(str, [*run.problem.digits(), len(self.runs)])))
        run.evaluate_all(run.sample(1))
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "sticky.py").write_text(PLUGIN)
    return {
        "plugins": [tmp_path / "sticky.py"],
        "instances": [{"problem": "Sticky", "name": name, "size": ord(name)} for name in "abc"],
        "algorithms": ["Counting"],
        "seeds": 2,
        "evaluations": 5,
    }


def test_the_runs_of_a_study_and_of_verify_start_afresh(study, tmp_path):
    runs = compare(study, tmp_path / "study", report=False).runs
    assert list(runs.objective) == [111111111] * 6, runs.reason[0]
    outcome = verify(tmp_path / "study")
    assert (outcome.repeated, outcome.differences) == (6, [])


@pytest.mark.full
def test_the_runs_of_tuning_start_afresh(study, tmp_path):
    tuned = tune(study | {"trials": 3, "test_seeds": 2}, tmp_path / "tuning", report=False)
    assert (set(tuned.trials.score), set(tuned.held_out.runs.objective)) == ({0}, {111111111})


@pytest.mark.full
def test_an_installed_plugin_starts_afresh(tmp_path):
    hooks = """
from shuntlab.framework import hookimpl
@hookimpl
def shuntlab_problems(): return [Sticky]
@hookimpl
def shuntlab_algorithms(): return [Counting]
"""
    (tmp_path / "sticky.py").write_text(PLUGIN + hooks)
    (notes := tmp_path / "sticky-1.dist-info").mkdir()
    (notes / "METADATA").write_text("Name: sticky\nVersion: 1\n")
    (notes / "RECORD").write_text("sticky.py,,")
    (notes / "entry_points.txt").write_text("[shuntlab]\nsticky = sticky\n")
    study = {"instances": [{"problem": "Sticky"}], "algorithms": ["Counting"], "seeds": 3}
    call = f"compare({study | {'evaluations': 5}}, 'out', report=False)"
    run_python("-c", f"from shuntlab.framework.harness import compare; {call}", cwd=tmp_path)
    assert [float(row["objective"]) for row in csv_rows(tmp_path / "out/runs.csv")] == [
        111111111
    ] * 3


def test_objects_from_a_script_start_afresh(tmp_path):
    calls = []

    class Shuffled(Problem):
        encoding = Permutation(12)

        def __init__(self):
            self.order, self.rng = np.arange(12), np.random.default_rng(1)

        def objective(self, genome):
            return float(self.order @ np.arange(12))

        def decode(self, genome):
            return {}

    class Shuffler(Algorithm):
        def __init__(self):
            self.log = []

        def search(self, run):
            calls.append(1), self.log.append(1)
            type(self).runs = getattr(self, "runs", 0) + 1
            run.problem.rng.shuffle(run.problem.order)
            run.evaluate_all(run.sample(len(calls) * len(self.log) * self.runs))

    study = {"instances": [Shuffled()], "algorithms": [Shuffler()], "seeds": 3, "evaluations": 99}
    runs = compare(study, tmp_path, report=False).runs
    expected = np.random.default_rng(1).permutation(12) @ np.arange(12)
    assert (set(runs.evaluations), set(runs.objective)) == ({1}, {expected})


@pytest.mark.parametrize("owner", ["self", "Ticking"])
def test_a_generator_which_cannot_be_pickled_starts_afresh_too(tmp_path, owner):
    ticks = "ticks = (tick for tick in range(1, 9))"
    (tmp_path / "ticking.py").write_text(f"""
import numpy as np
from shuntlab.framework import Problem
from shuntlab.operators import Permutation
class Ticking(Problem):
    encoding = Permutation(3)
    {ticks if owner == "Ticking" else ""}
    def __init__(self, instance): {f"self.{ticks}" if owner == "self" else "pass"}
    def objective(self, genome):
        if not hasattr(self, "value"):
            self.value = next({owner}.ticks) + 10 * (np.seterr(over="raise")["over"] == "raise")
        return self.value
    def decode(self, genome): return {{}}
""")
    study = {"instances": [{"problem": "Ticking"}], "algorithms": ["random"], "evaluations": 1}
    study |= {"plugins": [tmp_path / "ticking.py"], "seeds": 2}
    assert list(compare(study, tmp_path, report=False).runs.objective) == [1, 1]


LOADS = """
import os
import numpy as np
from shuntlab.framework import Algorithm, Problem
from shuntlab.operators import Permutation
LOADED = os.urandom(8).hex()
class Priced(Problem):
    encoding = Permutation(3)
    def __init__(self, instance):
        global PRICE
        self.built, self.scratch = os.urandom(8).hex(), np.zeros(1)
        {constructor}
    def objective(self, genome):
        {objective}
    def decode(self, genome): return {{}}
class Telling(Algorithm):
    def search(self, run):
        run.note(loaded=LOADED, built=run.problem.built)
        run.evaluate_all(run.sample(1))
"""
KEEPS, SETS = "self.price = instance['price']", "PRICE = instance['price']"


@pytest.mark.parametrize(
    ("constructor", "objective", "loads", "builds"),
    [
        (KEEPS, "return self.price", 1, 2),
        (KEEPS, "self.scratch[0] = self.price; return self.price", 1, 4),
        (SETS, "return PRICE", 2, 2),
    ],
)
def test_only_what_has_changed_is_loaded_again(tmp_path, constructor, objective, loads, builds):
    (plugin := tmp_path / "priced.py").write_text(
        LOADS.format(constructor=constructor, objective=objective)
    )
    instances = [{"problem": "Priced", "name": f"at {price}", "price": price} for price in (3, 5)]
    study = {"instances": instances, "algorithms": ["Telling"], "plugins": [plugin]}
    results = compare(study | {"seeds": 2, "evaluations": 1}, tmp_path, report=False)
    assert list(results.runs.objective) == [3, 3, 5, 5]
    notes = [record.details for name in ("at 3", "at 5") for record in results.records(name)]
    assert [len({note[key] for note in notes}) for key in ("loaded", "built")] == [loads, builds]


def test_a_built_in_problem_starts_afresh(tmp_path):
    def marking(run):
        run.problem.encoding.marks = getattr(run.problem.encoding, "marks", 0) + 1
        run.evaluate_all(run.sample(run.problem.encoding.marks))

    study = {"instances": ["guo-lei-2014"], "algorithms": [marking], "seeds": 2, "evaluations": 9}
    assert list(compare(study, tmp_path, report=False).runs.evaluations) == [1, 1]


def test_a_first_import_is_off_the_clock(tmp_path):
    (tmp_path / "slow_to_import.py").write_text(
        "import time\nfrom shuntlab.framework.compiled.clock import compile_seconds\n"
        "BEFORE = compile_seconds()\ntime.sleep(0.05)\n"
    )
    (tmp_path / "late.py").write_text("""
from shuntlab.framework import Algorithm
class Late(Algorithm):
    def search(self, run):
        from slow_to_import import BEFORE, compile_seconds
        run.note(off_the_clock=compile_seconds() - BEFORE)
        run.evaluate_all(run.sample(1))
""")
    study = {"instances": ["guo-lei-2014"], "algorithms": ["Late"], "seeds": 1, "evaluations": 1}
    results = compare(study | {"plugins": [tmp_path / "late.py"]}, tmp_path, report=False)
    (record,) = results.records("guo-lei-2014")
    assert record.details.get("off_the_clock", 0) >= 0.05, record.failure


class Load(Struct):
    weights: np.ndarray
    total: float = 0.0


class Slotted:
    __slots__ = ("late",)


class Forgetful:
    def __getstate__(self):
        return {}


CHANGES = {
    "struct number": (lambda: Load(weights=np.ones(2)), lambda it: setattr(it, "total", 7)),
    "struct array": (lambda: Load(weights=np.ones(2)), lambda it: it.weights.fill(7)),
    "slot": (Slotted, lambda it: setattr(it, "late", 7)),
    "left out of a pickle": (Forgetful, lambda it: setattr(it, "late", 7)),
    "queue": (lambda: (deque([1]),), lambda it: it[0].pop()),
    "nested lists": (lambda: {(1, 2): [[-1]]}, lambda it: it[1, 2][0].__setitem__(0, -2)),
    "counter": (lambda: Counter("aa"), lambda it: it.update("a")),
    "Python's generator": (lambda: random.Random(1), lambda it: it.random()),
    "NumPy's generator": (lambda: np.random.default_rng(1), lambda it: it.random()),
    "a library's object": (lambda: Series([1.0]), lambda it: it.__setitem__(0, 7)),
}


@pytest.mark.parametrize("kind", CHANGES)
def test_a_change_is_noticed(kind):
    make, change = CHANGES[kind]
    state = LiveState(value := make())
    assert state.changes() == [False]
    change(value)
    assert state.changes() == [True]


def test_a_cache_is_emptied_and_a_lock_is_no_change():
    exec("cached = cache(lambda: 1)", scope := {"__name__": "script", "cache": cache})
    state = LiveState(scope, threading.Lock())
    scope["cached"]()
    assert (state.changes(), scope["cached"].cache_info().currsize) == ([False, False], 0)
