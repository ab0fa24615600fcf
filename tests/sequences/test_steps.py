"""What is derived from steps, against enumeration, and the messages about faulty steps."""

import itertools
import math

import numpy as np
import pytest

from shuntlab.framework import (
    FallbackWarning,
    Floats,
    InputError,
    Objectives,
    PluginError,
    kernel,
    solve,
)
from shuntlab.framework.testkit import ContractError, check_problem
from shuntlab.operators import Lists, Permutation, StepProblem, Steps
from support import EVERY_ALGORITHM, FOR_FRONTS, in_full


class Trips(Steps):
    """Vehicles of unlike capacity. The last place is the depot, and a customer may pay a prize."""

    distance: Floats
    prize: Floats

    @kernel
    def begin(self, number, state):
        state[0] = 3 + number

    @kernel
    def step(self, before, last, item, after):
        after[0] = before[0] - 1
        return self.distance[last, item]

    @kernel
    def end(self, state, last):
        return self.distance[last, -1], max(0, -state[0])

    @kernel
    def leave_out(self, item):
        return self.prize[item]


class Joined(Trips):
    @kernel
    def back(self, after, item, following, before):
        before[0] = 1 + (after[0] if following >= 0 else 0)
        return self.distance[item, following]

    @kernel
    def join(self, head, last, following, tail):
        return self.distance[last, following], max(0, tail[0] - head[0])


def trips(steps, encoding, near=True, cls=StepProblem, **options):
    items = getattr(encoding, "items", encoding.size)
    rng = np.random.default_rng(items)
    places = rng.integers(30, size=(items + 1, 2))
    distance = abs(places[:, None] - places).sum(axis=2) * 1.0
    steps = steps(distance=distance, prize=rng.integers(25, size=items) * 1.0)
    return cls(encoding, steps, [0], near=distance[:-1, :-1] if near else None, **options)


def all_plans(items, lists, optional=()):
    """Each way to put the items on lists, with those that are left out."""
    for count in range(len(optional) + 1):
        for out in itertools.combinations(optional, count):
            for order in itertools.permutations({*range(items)} - {*out}):
                for cuts in itertools.combinations_with_replacement(
                    range(len(order) + 1), lists - 1
                ):
                    yield [order[a:b] for a, b in itertools.pairwise([0, *cuts, None])], out


def optimum(problem, lists, optional=(), combine=sum, allowed=lambda plan: True):
    distance, prize = problem.steps.distance, problem.steps.prize
    return min(
        combine(sum(distance[arc] for arc in itertools.pairwise([-1, *each, -1])) for each in plan)
        + sum(prize[item] for item in out)
        for plan, out in all_plans(len(prize), lists, optional)
        if all(len(each) <= 3 + number for number, each in enumerate(plan)) and allowed(plan)
    )


@pytest.mark.parametrize("near", [True, False])
@pytest.mark.parametrize("steps", [Joined, in_full(Trips)])
@pytest.mark.parametrize(
    "name", [in_full(name, unless=name == "sa") for name in (*EVERY_ALGORITHM, "beam")]
)
def test_every_algorithm_finds_the_optimum(name, steps, near):
    problem = trips(steps, Lists(6, 2, optional=[1, 2, 5]), near)
    best = optimum(problem, 2, [1, 2, 5])
    result = solve(problem, name, seed=1, evaluations=50_000, target=best, check_deltas=True)
    assert (result.objective, result.feasible, result.checked) == (best, True, False)


@pytest.mark.parametrize("near", [True, False])
@pytest.mark.parametrize(
    "encoding", [Lists(1, 1), Lists(2, 5, optional=True), Lists(40, 9), Lists(90, 4, optional=True)]
)
def test_the_shortcuts_agree_with_full_scoring(encoding, near):
    problem = trips(Joined, encoding, near)
    result = solve(problem, evaluations=30_000, parameters={"moves": "*"}, check_deltas=True)
    assert problem.check(result.plan).objective == result.objective
    assert result.feasible


@pytest.mark.parametrize("near", [True, False])
def test_a_permutation_keeps_its_precedences(near):
    problem = trips(Joined, Permutation(3, [(2, 0), (0, 1)]), near)
    assert solve(problem, evaluations=500, check_deltas=True).plan == {"lists": [[2, 0, 1]]}
    assert (
        str(problem.check({"lists": [[1, 2, 0]]}).violations[0])
        == "items: 2: it must come before 1"
    )
    chains = Permutation(40, [(item, item + 7) for item in range(33)])
    solve(trips(Joined, chains, near), evaluations=20_000, check_deltas=True)


def test_a_move_pays_for_its_insertions():
    problem = trips(Joined, Lists(40, 9))
    result = solve(problem, evaluations=20_000, parameters={"moves": "rebuild"})
    assert result.evaluations == 20_000 > 20 * result.operators["rebuild"]["tries"]


@pytest.mark.full
def test_only_the_longest_list_counts_if_asked():
    problem = trips(Joined, Lists(6, 3, optional=[4]), longest=True)
    result = solve(problem, evaluations=20_000, check_deltas=True)
    assert result.objective == optimum(problem, 3, [4], max)


@pytest.mark.full
@pytest.mark.parametrize("steps", [Joined, Trips])
@pytest.mark.parametrize("encoding", [Lists(12, 4, optional=[0, 5]), Permutation(3, [(2, 1)])])
def test_the_test_kit_passes(steps, encoding):
    check_problem(trips(steps, encoding))


class Valued(Trips):
    @kernel
    def step(self, before, last, item, after):
        after[0] = before[0] - 1
        return self.distance[last, item], self.prize[item], after[0] < 0

    @kernel
    def end(self, state, last):
        return self.distance[last, -1]

    @kernel
    def leave_out(self, item):
        return 0


class Collecting(StepProblem):
    objectives = Objectives("distance", maximise=["prizes"], constraints=["capacity"])


def points(problem):
    distance, prize = problem.steps.distance, problem.steps.prize
    return {
        (
            sum(distance[arc] for each in plan for arc in itertools.pairwise([-1, *each, -1])),
            sum(prize[item] for each in plan for item in each),
        )
        for plan, _ in all_plans(5, 1, range(5))
        if len(plan[0]) <= 3
    }


@pytest.mark.full
@pytest.mark.parametrize("name", FOR_FRONTS)
def test_named_objectives_give_the_front(name):
    problem = trips(Valued, Lists(5, 1, optional=True), cls=Collecting)
    every = points(problem)
    front = {p for p in every if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in every)}
    result = solve(problem, name, objectives=["distance", "prizes"], evaluations=6000)
    assert {tuple(point.objectives.values()) for point in result.front} == front


@pytest.mark.full
def test_insertions_are_priced_by_the_weights_of_the_run():
    problem = trips(Valued, Lists(5, 1, optional=True), cls=Collecting)
    weights, operators = {"distance": 1, "prizes": 9}, {"repair": "greedy"}
    result = solve(problem, "alns", objectives=weights, parameters=operators, evaluations=5000)
    assert result.objective == min(way - 9 * prizes for way, prizes in points(problem)) < 0
    assert solve(problem, evaluations=2000, check_deltas=True).plan == {"lists": [[]]}
    assert problem.check({"lists": [[0, 1, 2, 3]]}).violations[0].rule == "capacity"


def test_steps_in_plain_python_run_with_a_warning():
    class Forbidding(Trips):
        def step(self, before, last, item, after):
            after[0] = before[0] - 1
            return math.inf if last > item else self.distance[last, item]

    problem = trips(Forbidding, Lists(5, 2))
    with pytest.warns(FallbackWarning, match="Forbidding.step is no kernel"):
        result = solve(problem, evaluations=1500, check_deltas=True)
    rising = optimum(problem, 2, allowed=lambda plan: all([*e] == sorted(e) for e in plan))
    assert result.objective == rising


def filled(after, value):
    after[0] = 0
    return value


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (
            lambda s, b, last, item, a: filled(a, s.prize[item + 1]),
            r"item=5, after\) failed: Index",
        ),
        (lambda s, b, last, item, a: filled(a, None), "returns None"),
        (lambda s, b, last, item, a: filled(a, math.nan), "returns nan"),
        (lambda s, b, last, item, a: filled(a, (1, -2)), "no violation below 0"),
        (lambda s, b, last, item, a: filled(a, (1, 0, 0, 0)), "at most 3"),
        (lambda s, b, last, item, a: 1.0, "must fill all of its last argument"),
        (lambda s, b, last, item, a: filled(a, filled(b, 1)), "leave its first as it is"),
        (lambda s, b, item, a: 1.0, "failed: TypeError"),
    ],
)
def test_a_faulty_step_is_named(step, message):
    with pytest.raises(PluginError, match=rf"Faulty.step\(before=.*{message}"):
        trips(type("Faulty", (Trips,), {"step": step}), Lists(6, 2))


def test_a_join_that_is_seldom_wrong_is_named_by_the_spot_checks_and_the_test_kit():
    class Sly(Joined):
        def join(self, head, last, following, tail):
            return self.distance[last, following] - 9 * (last == 0 and following == 3), max(
                0, tail[0] - head[0]
            )

    problem, message = trips(Sly, Lists(6, 2)), "Sly.back and join must agree with step and end"
    with pytest.raises(PluginError, match=message):
        solve(problem, evaluations=5000, check_deltas=True)
    with pytest.raises(ContractError, match=message):
        check_problem(problem)


def test_plans_are_checked_and_can_be_started_from():
    problem = trips(Joined, Lists(3, 2, optional=[2]), ids="abc")
    faults = {
        "items: b: it is there 0 times": [["a"]],
        "items: a: it is there 2 times": [["a", "b"], ["a"]],
        "items: d: there is no such item": [["a", "b", "d"]],
        "items: lists: there are 3, but at most 2 may be": [["a"], ["b"], ["c"]],
    }
    for message, lists in faults.items():
        assert [*map(str, problem.check({"lists": lists}).violations)] == [message]
        with pytest.raises(InputError, match=message):
            problem.encode({"lists": lists})
    start = {"lists": [[], ["b", "a"]]}
    assert solve(problem, start=start, evaluations=1).plan == start
