"""The search and the ablation, on methods whose results are planted and take no time."""

import math
import random
from collections import Counter
from contextlib import nullcontext
from statistics import median

import optuna
import pytest

from shuntlab.framework import Algorithm, Choice, Flag, InputError, Integer, Real, load
from shuntlab.framework.harness import Record, Subject
from shuntlab.tuning import TuningStudy
from shuntlab.tuning.ablation import ablate
from shuntlab.tuning.charts import importances
from shuntlab.tuning.outcome import judge
from shuntlab.tuning.search.pruning import Pruner
from shuntlab.tuning.search.trials import TrialRunner
from shuntlab.tuning.study import Split
from support import build_space

PROBLEM = load("guo-lei-2014")


class Planted(Algorithm):
    """A wrong choice costs 30%, and either number up to 20%."""

    idle = Real(0.5, tune=(0, 1))
    rate = Real(0.3, tune=(0.001, 1), log=True)
    share = Real(0.3, tune=(0, 1))
    rule = Choice("a", ["a", "b", "c", "d"])
    spare = Integer(5, tune=(1, 100))

    @staticmethod
    def excess(rule, rate, share, **_):
        return 0.3 * (rule != "c") + 0.05 * (math.log10(rate) + 2) ** 2 + 0.4 * (share - 0.7) ** 2


class Small(Algorithm):
    """It has 3 + 3 * 4 settings."""

    level = Integer(1, tune=(1, 3))
    deep = Flag(False)
    depth = Integer(1, tune=(1, 4), when={"deep": True})

    @staticmethod
    def excess(level, deep, depth=0):
        return 0.5 + 0.03 * level - 0.1 * depth


class Simulation:
    """Stands in for the workers. A run is an instance's size, times the excess and 5% of noise."""

    def __init__(self, entry, instances=4, **fields):
        self.study = TuningStudy(instances=[PROBLEM], algorithms=[entry], evaluations=1, **fields)
        self.space = build_space(entry, [PROBLEM])
        subjects = [Subject(str(n), Sourceless, str(n), "", b"") for n in range(instances + 6)]
        self.split = Split(subjects[:instances], subjects[instances:], "")
        self.waves = []

    def seeds(self, subject, count, stage):
        return [f"{self.study.seed}/{subject.label}/{stage}/{n}" for n in range(count)]

    def counting(self, *_):
        return nullcontext(lambda *_: None)

    def run(self, settings, blocks, **_):
        self.waves.append(
            [(seed, str(s)) for s in settings for _, seeds in blocks for seed in seeds]
        )
        return [
            [[self.record(*setting, subject, seed) for seed in seeds] for subject, seeds in blocks]
            for setting in settings
        ]

    def record(self, method, values, subject, seed):
        noise = random.Random(f"{seed}{values}").gauss(1, 0.05)
        objective = 10 ** int(subject.label) * (1 + method.excess(**values)) * noise
        return Record(objective, feasible=True, seconds=0.5)

    def search(self, journal=None):
        self.journal = journal or optuna.create_study()
        return TrialRunner(self.study, self.space, self.journal, self, self.split.training).run()

    def ablation(self, search):
        return ablate(self.study, self.split, self, search)

    @property
    def runs(self):
        return [run for wave in self.waves for run in wave]


class Sourceless:
    source = None


def settings(search):
    return [search.setting(trial) for trial in search.trials]


def winner(search):
    return search.setting(search.winner).values


@pytest.fixture(scope="module")
def planted():
    simulations = [Simulation(Planted, seed=seed) for seed in range(20)]
    return [(simulation, simulation.search()) for simulation in simulations]


def test_the_default_budget_finds_the_right_choice_on_every_seed(planted):
    assert [winner(search)["rule"] for _, search in planted] == ["c"] * 20


def test_every_choice_is_still_tried_late_in_a_study(planted):
    for _, search in planted:
        assert {setting.values["rule"] for setting in settings(search)[25:]} == set("abcd")


def test_the_ablation_names_the_planted_parameter_first(planted):
    ablations = [simulation.ablation(search) for simulation, search in planted[:12]]
    assert sum(steps[0].parameter == "rule" for steps in ablations) >= 11
    idle = [s.gain for steps in ablations for s in steps if s.parameter in ("idle", "spare")]
    assert sum(gain.decided for gain in idle) <= 0.15 * len(idle)


def test_the_ablation_has_fresh_runs_and_changes_nothing_before_it_applies():
    simulation = Simulation(Small)
    search = simulation.search()
    before, simulation.waves = {seed for seed, _ in simulation.runs}, []
    steps = [(s.parameter, s.before, s.after) for s in simulation.ablation(search)]
    assert steps[:2] == [("deep", False, True), ("depth", 1, 4)]
    assert not before & {seed for seed, _ in simulation.runs}


def test_importance_is_estimated_only_from_fifty_complete_trials(planted):
    assert importances(planted[0][1]) == {}
    many = Simulation(Planted, trials=51, pruner="none", sampler="random").search()
    assert importances(many).keys() == Planted.declared().keys()


@pytest.mark.parametrize("sampler", ["tpe", "random"])
def test_a_small_space_is_exhausted_and_no_setting_runs_twice(sampler):
    simulation = Simulation(Small, sampler=sampler)
    search = simulation.search()
    assert (len(search.trials), len(set(settings(search))), search.exhausted) == (15, 15, True)
    assert max(Counter(simulation.runs).values()) == 1


@pytest.mark.parametrize("level", [[2, 3], {"low": 2, "high": 3}])
def test_defaults_that_the_study_leaves_out_cannot_win_and_it_is_said(level):
    class Steep(Small):
        excess = staticmethod(lambda level, deep: level)

    entry = {"name": Steep, "parameters": {"level": level, "deep": False}}
    search = Simulation(entry).search()
    assert (search.finalists[0][0].number, winner(search)["level"]) == (0, 2)
    outcome = judge(search, dict(zip(search.sides, ([1], [2]), strict=True)), [], 0.05, 1)
    assert "the study's values for level leave them out" in outcome.sentence


def test_a_default_outside_its_declared_range_is_still_modelled_and_may_win(monkeypatch):
    class Automatic(Algorithm):
        size = Integer(0, tune=(10, 1000))
        share = Real(0.5, tune=(0, 1))
        excess = staticmethod(lambda size, share: bool(size))

    modelled, sample = set(), optuna.samplers.TPESampler.sample_relative

    def spy(self, study, trial, space):
        modelled.update(frozenset(t.params) for t in study.trials if t.value is not None)
        return sample(self, study, trial, space)

    monkeypatch.setattr(optuna.samplers.TPESampler, "sample_relative", spy)
    assert winner(Simulation(Automatic, trials=13).search())["size"] == 0
    assert modelled == {frozenset({"size", "share"})}


def test_listed_values_are_all_tried_first_while_numbers_are_tuned_too():
    entry = {"name": Planted, "parameters": {"spare": [1, 2, 10, 20, 40, 80]}}
    tried = [setting.values["spare"] for setting in settings(Simulation(entry, trials=7).search())]
    assert sorted(tried[1:]) == [1, 2, 10, 20, 40, 80]


def test_the_numbers_that_matter_come_close_to_their_best(planted):
    assert median(Planted.excess(**winner(search)) for _, search in planted) < 0.02


def test_a_trial_is_pruned_against_the_five_best_and_at_first_only_if_worse_than_all():
    history = [
        optuna.trial.create_trial(value=score, intermediate_values={0: score, 1: score})
        for score in (90, 80, 70, 60, 5, 4, 3, 2, 1)
    ]
    pruner = Pruner("median", 3, history)
    assert [pruner.prunes(s) for s in ([4.5], [5.5], [2, 3], [3, 4])] == [False, True] * 2


@pytest.mark.parametrize(("pruner", "width"), [("median", 32 * 2), ("none", 32 * 2 * 4)])
def test_a_batch_runs_side_by_side(pruner, width):
    simulation = Simulation(Planted, trials=65, batch=32, pruner=pruner, sampler="random")
    search = simulation.search()
    assert [len(wave) for wave in simulation.waves[1:3]] == [32 * 2 * 4, width]
    assert len(set(settings(search))) == 65


@pytest.mark.parametrize("budget", [{"runs": 300}, {"total_seconds": 150}])
def test_a_budget_of_runs_or_time_is_used_and_not_exceeded(budget):
    simulation = Simulation(Planted, instances=2, sampler="random", **budget)
    assert len(simulation.search().trials) > 50
    assert 300 - 4 < len(simulation.runs) <= 300


def test_the_first_limit_ends_the_trials_and_too_few_runs_are_refused():
    assert len(Simulation(Planted, runs=1000, trials=3).search().trials) == 3
    with pytest.raises(InputError, match=r"runs: .* need 36 runs, not 35"):
        Simulation(Planted, runs=35).search()


def test_raising_the_runs_gives_the_trials_of_an_unbroken_study():
    first = Simulation(Planted, runs=115)
    assert (len(first.search().trials) - 1) % 4, "it must stop within a batch"
    resumed = Simulation(Planted, runs=190).search(first.journal)
    assert settings(resumed) == settings(Simulation(Planted, runs=190).search())


@pytest.mark.parametrize(
    ("defaults", "tuned", "verdict"),
    [
        ([9] * 5, [1] * 5, "too few instances to tell"),
        ([9] * 6, [1] * 6, "tuning helped"),
        ([1] * 6, [9] * 6, "the winner is worse"),
        ([5] * 6, [1, 2, 3, 4, 6, 7], "cannot tell"),
    ],
)
def test_the_verdict_says_what_the_instances_show(planted, defaults, tuned, verdict):
    search = planted[0][1]
    outcome = judge(search, dict(zip(search.sides, (defaults, tuned), strict=True)), [], 0.05, 1)
    assert outcome.sentence.startswith(f"Planted: {verdict}")
    assert outcome.helped == (verdict == "tuning helped")


def test_a_study_chooses_the_algorithm_that_is_best_once_tuned():
    class Plain(Algorithm):
        excess = staticmethod(lambda: 0.3)

    simulation = Simulation({"one_of": [Small, Planted, Plain]})
    search = simulation.search()
    assert [setting.method for setting in search.sides.values()] == ["Plain", "Planted"]
    assert Counter(setting.method for setting in settings(search))["Plain"] == 1
    steps = simulation.ablation(search)
    assert [(s.parameter, s.after) for s in steps[:2]] == [("algorithm", "Planted"), ("rule", "c")]
