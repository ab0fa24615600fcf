"""`shuntlab compile` leaves nothing for a later run to compile."""

import pytest

from support import run_python, shuntlab

PLUGIN = """
from shuntlab.framework import Move, Problem, Scorer, Struct, kernel
from shuntlab.operators import Assignment

class Weights(Struct):
    each: float

@kernel
def score(data, genome):
    return data.each * genome[0]

@kernel
def propose(data, genome, rng, move):
    return 1

@kernel
def apply(data, genome, move):
    genome[0] = 1 - genome[0]

@kernel
def propose_seldom(data, genome, rng, move):
    return 2

class Switch(Problem):
    name, encoding = "switch", Assignment([2])
    default_operators = {"moves": "flip,seldom:1e-30"}
    def __init__(self, instance): pass
    @classmethod
    def generate(cls, size, seed): return {"problem": "switch"}
    def scorer(self): return Scorer(score, Weights(each=2.0))
    def operators(self): return Move("flip", propose, apply), Move("seldom", propose_seldom, apply)
    def decode(self, genome): return {}
"""


def test_even_a_move_that_the_short_run_never_drew_is_compiled(tmp_path):
    (plugin := tmp_path / "switch.py").write_text(PLUGIN)
    (instance := tmp_path / "one.json").write_text('{"problem": "switch"}')
    status, out, _ = shuntlab("compile", "switch", "-a", "sa", "--plugin", plugin)
    assert (status, out.split(": ")[1]) == (0, "sa\n")
    words = ("solve", instance, "--plugin", plugin, "--set", "moves=seldom", "--evaluations", 900)
    later = run_python("-m", "shuntlab.framework.cli", *words)
    assert (later.returncode, later.stderr) == (0, "")


@pytest.mark.parametrize(
    ("words", "message"), [(["-a", "tabo"], "did you mean 'tabu'"), (["no-such"], "no-such")]
)
def test_an_unknown_name_is_refused(words, message):
    status, _, errors = shuntlab("compile", *words)
    assert (status, message in errors) == (2, True)
