"""No run inherits what another left behind, wherever that was kept."""

import itertools
import random
from collections import Counter, deque
from functools import cache

import numpy as np
import pytest

from shuntlab.framework import Algorithm, Problem, Struct
from shuntlab.framework.harness import compare, verify
from shuntlab.framework.harness.execution.checkpoint import Checkpoint
from shuntlab.operators import Permutation
from shuntlab.tuning import tune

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


def test_the_runs_of_a_study_of_tuning_and_of_verify_start_afresh(tmp_path):
    (tmp_path / "sticky.py").write_text(PLUGIN)
    study = {
        "plugins": [tmp_path / "sticky.py"],
        "instances": [{"problem": "Sticky", "name": name, "size": ord(name)} for name in "abc"],
        "algorithms": ["Counting"],
        "seeds": 2,
        "evaluations": 5,
    }
    runs = compare(study, tmp_path / "study", report=False).runs
    assert list(runs.objective) == [111111111] * 6, runs.reason[0]
    outcome = verify(tmp_path / "study")
    assert (outcome.repeated, outcome.differences) == (6, [])
    tuned = tune(study | {"trials": 3, "test_seeds": 2}, tmp_path / "tuning", report=False)
    assert (set(tuned.trials.score), set(tuned.held_out.runs.objective)) == ({0}, {111111111})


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
            run.problem.rng.shuffle(run.problem.order)
            run.evaluate_all(run.sample(len(calls) * len(self.log)))

    study = {"instances": [Shuffled()], "algorithms": [Shuffler()], "seeds": 3, "evaluations": 99}
    runs = compare(study, tmp_path, report=False).runs
    expected = np.random.default_rng(1).permutation(12) @ np.arange(12)
    assert (set(runs.evaluations), set(runs.objective)) == ({1}, {expected})


@pytest.mark.parametrize("owner", ["self", "Ticking"])
def test_a_generator_which_cannot_be_restored_starts_afresh_too(tmp_path, owner):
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
    assert results.records("guo-lei-2014")[0].details["off_the_clock"] >= 0.05


def test_a_checkpoint_restores_containers_generators_structs_and_libraries_objects():
    from pandas import Series

    class Load(Struct):
        weights: np.ndarray
        total: float = 0.0

    class Slotted:
        __slots__ = ("late",)

    ticks = iter(range(9))
    state = {
        "load": Load(weights=np.ones(2)),
        "slotted": Slotted(),
        "nested": (deque([1]), {2}, Counter("aa")),
        "generators": [random.Random(1), np.random.RandomState(1), itertools.count()],
        "series": Series([1.0]),
        "cached": cache(lambda: next(ticks)),
    }

    def use():
        load, (queue, members, counts) = state["load"], state["nested"]
        python, numpy, count = state["generators"]
        seen = repr((load.total, load.weights, queue, members, counts, state["series"][0]))
        drawn = python.random(), numpy.rand(), next(count), hasattr(state["slotted"], "late")
        load.total = load.weights[0] = state["slotted"].late = state["series"][0] = 7
        queue.pop(), members.add(3), counts.update("ab")
        return seen, drawn, state["cached"].cache_info().currsize, state["cached"]()

    checkpoint = Checkpoint(state)
    first = use()
    for _ in range(2):
        checkpoint.restore()
        assert use() == first
