"""Further ways to begin, watch and end a run, and what it says of its own work."""

import pickle
import time

import numpy as np
import pytest

from shuntlab.framework import InputError, generate, solve
from shuntlab.framework.harness import compare
from shuntlab.framework.run import supervisor
from support import EVERY_ALGORITHM, shuntlab
from toys import CompiledPath, Path, length


@pytest.mark.parametrize("name", ["sa", "ga", "random"])
def test_a_run_stalls_so_many_evaluations_after_its_last_gain(name):
    result = solve(Path(), name, stall=150)
    assert result.evaluations == result.trace[-1].evaluations + 150
    assert (result.stopped_by, result.repeatable) == ("stall", True)
    assert solve(Path(), name, stall=150, evaluations=20).stopped_by == "evaluations"


def test_a_budget_in_cpu_seconds_leaves_out_waiting():
    def idles(run):
        run.walk()
        time.sleep(0.3)
        run.note(running=run.running())
        while run.running():
            pass

    by_cpu, by_clock = (solve(Path(), idles, **{key: 0.1}) for key in ("cpu_seconds", "seconds"))
    assert (by_cpu.details["running"], by_clock.details["running"]) == (True, False)
    assert by_cpu.cpu_seconds >= 0.1 and by_clock.seconds >= by_clock.cpu_seconds + 0.2
    with pytest.raises(InputError, match="cpu_seconds: give it in place of seconds"):
        solve(Path(), seconds=1, cpu_seconds=1)


def test_every_starting_plan_counts_and_the_best_comes_first():
    orders = sorted((np.roll(np.arange(9), shift) for shift in range(3)), key=length)
    starts, seen = [{"order": order.tolist()} for order in orders[::-1]], []
    result = solve(Path(), lambda run: seen.extend((run.initial(), *run.starts())), start=starts)
    assert np.array_equal(seen, [orders[0], *orders]) and result.plan == starts[-1]
    for name in ("ga", "ga-deap", "aco", "brkga"):
        solve(problem := Path(), name, evaluations=4, start=starts)
        assert set(problem.scores) >= set(map(length, orders))


def test_the_command_takes_several_starts_and_a_stall(tmp_path):
    for seed in (1, 2):
        words = ("--seed", seed, "--evaluations", 1, "--start", "random")
        shuntlab("solve", "guo-lei-2014", *words, "--out", tmp_path / f"{seed}.json")
    starts = ("--start", tmp_path / "1.json", "--start", tmp_path / "2.json")
    status, out, _ = shuntlab("solve", "guo-lei-2014", *starts, "--stall", 50, "--cpu-seconds", 99)
    assert (status, "stopped by stall" in out) == (0, True)


def test_a_callback_gets_the_best_plan_of_its_moment(monkeypatch):
    monkeypatch.setattr(supervisor, "SLICE_SECONDS", 1e-9)
    seen = []
    solve(CompiledPath(), evaluations=200, callback=seen.append)
    seen = [*seen, pickle.loads(pickle.dumps(seen[0]))]
    assert [length(np.array(step.plan["order"])) for step in seen] == [s.objective for s in seen]
    assert len({step.objective for step in seen}) > 3


@pytest.mark.parametrize("name", sorted({*EVERY_ALGORITHM} - {"random", "descent"}))
def test_every_algorithm_counts_its_iterations(name):
    few, many = (solve("guo-lei-2014", name, evaluations=n).iterations for n in (300, 3000))
    assert 1 <= few <= many < 3000 and many > 1


@pytest.mark.parametrize(
    ("name", "maker", "least"),
    [("ga", "crossover/", 200), ("ga-deap", "crossover/", 200), ("aco", "ant/", 150)],
)
def test_local_search_leaves_a_population_method_room_to_breed(name, maker, least):
    station = generate("siding-route", size=150, seed=1, shape="meshed")
    counts = solve(station, name, evaluations=200_000, parameters={"local_search": True}).operators
    assert sum(row["tries"] for label, row in counts.items() if label.startswith(maker)) >= least


def test_the_textbook_tabu_list_fits_the_budget_unless_it_is_given():
    station = generate("siding-route", size=150, seed=1, shape="meshed")
    fitted, given = (
        solve(station, "tabu-textbook", evaluations=200_000, parameters=settings).iterations
        for settings in ({}, {"candidates": 30})
    )
    assert fitted > 1000 > 50 > given


def test_a_descent_never_climbs_but_to_restart():
    once = solve(problem := Path(), "descent", evaluations=600)
    again = solve(Path(), "descent", evaluations=600, parameters={"restarts": True, "patience": 2})
    assert (once.objective, once.iterations) == (min(problem.scores), None)
    gains = sum(counts["gains"] for counts in once.operators.values())
    assert gains == len(once.trace) - 1 and again.iterations > 5


@pytest.mark.usefixtures("shared_worker")
def test_a_study_warns_of_few_iterations_and_of_a_busy_machine(tmp_path):
    def idles(run):
        run.walk()
        run.count_iteration()
        while run.running():
            time.sleep(0.01)

    study = {"instances": ["guo-lei-2014"], "algorithms": [idles], "seeds": 1}
    with pytest.warns(UserWarning) as caught:
        runs = compare(study | {"seconds": 0.1}, tmp_path, report=False).runs
    said = " ".join(str(warning.message) for warning in caught)
    assert "idles makes fewer than 10 iterations" in said and "1 of the 1 timed runs" in said
    assert (runs.iterations[0], runs.cpu_seconds[0] < runs.seconds[0]) == (1, True)
    study |= {"algorithms": ["sa"], "cpu_seconds": 0.05}
    results = compare(study, tmp_path, report=False)
    assert results.runs.cpu_seconds[0] == pytest.approx(results.runs.seconds[0], abs=1e-3)
