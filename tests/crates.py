"""A plugin file with five named objectives, a variant and a method for fronts, and its studies."""

import itertools

import numpy as np

PLUGIN = """
import numpy as np
from shuntlab.framework import (
    Algorithm, Floats, Integer, Objectives, Problem, Scorer, Struct, Term, Verdict, Violation,
    kernel,
)
from shuntlab.operators import Assignment

NAMES = "cost", "profit", "bulk", "noise", "dust"


class Table(Struct):
    rows: Floats
    taken: Floats
    least: float


@kernel
def sums(data, genome, values):
    for item in range(len(genome)):
        data.taken[item] = genome[item]
        values[5] -= genome[item]
        for row in range(5):
            values[row] += data.rows[row, item] * genome[item]
    values[5] += data.least


class Crate(Problem):
    name = "crate"
    objectives = Objectives(*NAMES, maximise=["profit"], constraints=["few"])
    encoding = Assignment([2] * 8)

    def __init__(self, document):
        self.rows, self.least = np.array(document["rows"], float), float(document["least"])

    def view(self, plan):
        taken = np.isin(range(8), plan["take"]).astype(float)
        return Table(rows=self.rows, taken=taken, least=self.least)

    def scorer(self):
        data = self.view({"take": []})
        return Scorer.named(sums, data, view=data)

    def decode(self, genome):
        return {"take": np.flatnonzero(genome).tolist()}

    def check(self, plan):
        values = dict(zip(NAMES, self.rows[:, plan["take"]].sum(axis=1).tolist()))
        broken = [Violation("few", "plan", "too few")] * (len(plan["take"]) < self.least)
        return Verdict(None, broken, objectives=values)


class Price(Struct):
    each: float


@kernel
def left_out(data, view):
    return data.each * (8 - view.taken.sum())


class Fined(Crate):
    name = "fined"
    empty = Term(left_out, lambda problem: Price(each=3.0), weight=2)


class Draw(Algorithm):
    name = "draw"
    makes_front = None
    count = Integer(20, minimum=1, maximum=400, tune=(1, 400))

    def search(self, run):
        run.evaluate_all(run.sample(self.count))


class Every(Algorithm):
    name = "every"
    problem = "crate"
    makes_front = None

    def search(self, run):
        run.evaluate_all(np.arange(256)[:, None] >> np.arange(8) & 1)
"""
NAMES = ["cost", "profit", "bulk", "noise", "dust"]


def crate(seed, least=2, problem="crate"):
    rows = np.random.default_rng(seed).integers(1, 30, (5, 8)).tolist()
    return {"problem": problem, "name": f"crate-{seed}", "rows": rows, "least": least}


def every_plan(seed):
    """The five sums of each feasible plan, and how many items it takes."""
    picks = np.array([pick for pick in itertools.product((0, 1), repeat=8) if sum(pick) >= 2])
    return np.c_[picks @ np.transpose(crate(seed)["rows"]), picks.sum(axis=1)]


def crate_study(folder, problem="crate", **fields):
    (plugin := folder / "crates_plugin.py").write_text(PLUGIN)
    return {
        "plugins": [plugin],
        "instances": [crate(1, problem=problem)],
        "algorithms": ["draw", "every"],
        "objectives": ["cost", "profit"],
        "seeds": 4,
        "evaluations": 400,
    } | fields
