"""The operators for large routes, against the checker and enumeration."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oracles.siding_route import instances, verdict_on
from shuntlab.framework import load, solve
from support import repaired


def station(minutes, transfers):
    sites = range(1, len(minutes))
    tasks = [{"do": "take", "site": site} for site in sites]
    tasks += [{"do": "transfer", "site": a + 1, "to": b + 1} for a, b in transfers]
    return load(
        {
            "problem": "siding-route",
            "station": 0,
            "times": {"places": [0, *sites], "minutes": minutes.tolist()},
            "tasks": [task | {"wagons": 1} for task in tasks],
        }
    )


def random_station(sites, transfers, seed, symmetric=False):
    rng = np.random.default_rng(seed)
    minutes = rng.integers(0, 100, (sites + 1, sites + 1))
    pairs = [sorted(rng.choice(sites, 2, replace=False).tolist()) for _ in range(transfers)]
    return station(np.minimum(minutes, minutes.T) if symmetric else minutes, pairs)


def assert_proposals_agree_with_the_checker(problem, seed):
    def search(run):
        walk = run.walk("chain,rebuild,reshape:2", destroy="tied-strings,random", repair="pairs")
        for step in range(45):
            if step % 3:
                walk.propose()
            else:
                walk.destroy(1 + step * 2)
                walk.repair()
            if step % 4:
                walk.accept()
                verdict = verdict_on(problem, walk.genome)
                assert {each.rule for each in verdict.violations} <= {"placing_together"}
                assert verdict.feasible == (walk.violation == 0)
                assert verdict.objective == pytest.approx(walk.objective)

    solve(problem, search, seed=seed, evaluations=10**6, check_deltas=True)


@settings(max_examples=20)
@given(instances(most=9), st.integers(0, 100))
def test_proposals_on_small_routes_are_valid_and_truly_priced(instance, seed):
    assert_proposals_agree_with_the_checker(load(instance), seed)


@pytest.mark.parametrize("transfers", [0, 20, 300])
def test_proposals_on_large_routes_are_valid_and_truly_priced(transfers):
    assert_proposals_agree_with_the_checker(random_station(70, transfers, seed=1), seed=1)


@pytest.mark.parametrize("seed", range(15))
def test_a_transfer_goes_back_into_the_cheapest_two_gaps(seed):
    problem = random_station(9, 1, seed)
    ((source, target),), route = problem.encoding.precedences.tolist(), problem.start(None).tolist()
    rest = [site for site in route if site not in (source, target)]
    least = min(
        verdict_on(problem, [*rest[:a], source, *rest[a:b], target, *rest[b:]]).objective
        for a, b in combinations_with_replacement(range(len(rest) + 1), 2)
    )
    positions = [route.index(source), route.index(target)]
    genome = repaired(problem, "pairs", np.array(route), positions, seed)
    assert verdict_on(problem, genome).objective == least


def test_precedences_hold_when_one_gap_takes_more_sites_than_its_ranks_have_room_for():
    # A site is cheapest just behind the station, so each halves the room there.
    minutes = np.full((121, 121), 5)
    minutes[0], minutes[:, 0] = 1, 9
    problem = station(minutes, [(site, site + 1) for site in range(0, 120, 6)])
    assert verdict_on(problem, repaired(problem, "pairs", np.arange(120), range(120))).feasible


def descended(problem, move, start, evaluations):
    def descend(run):
        walk = run.walk(move, start=np.array(start))
        while walk.running():
            if walk.propose() < walk.cost:
                walk.accept()

    return solve(problem, descend, evaluations=evaluations).objective


def test_a_chain_finds_five_new_runs_of_which_no_fewer_gain():
    best = [0, 1, 8, 9, 6, 7, 4, 5, 2, 3, 10, 0]
    minutes = np.full((11, 11), 99)
    minutes[range(11), np.roll(range(11), -1)] = 2
    minutes[best[:-1], best[1:]] = 1
    problem = station(minutes, [])

    assert descended(problem, "chain", range(10), 500) == 11
    assert descended(problem, "near-exchange", range(10), 500) > 11


def test_reshape_turns_a_stretch_round_although_it_holds_transfers():
    # The places lie on a ring, and the first route takes the middle transfers in the wrong order.
    apart = abs(np.subtract.outer(range(41), range(41)))
    problem = station(np.minimum(apart, 41 - apart), [(s, s + 1) for s in range(0, 40, 2)])
    pairs = np.arange(40).reshape(-1, 2)
    start = np.r_[pairs[:5], pairs[14:4:-1], pairs[15:]].ravel()
    assert descended(problem, "reshape", start, 5000) == 41
    assert descended(problem, "near-2-opt", start, 5000) > 41


@pytest.mark.parametrize("move", ["chain", "rebuild", "reshape"])
def test_a_large_move_pays_for_what_it_tries(move):
    result = solve(random_station(70, 0, seed=2), evaluations=5000, parameters={"moves": move})
    assert result.operators[move]["tries"] < 5000 / 2


@pytest.mark.parametrize(("transfers", "move"), [(0, "chain"), (5, "rebuild")])
def test_only_a_large_station_gets_a_large_move(transfers, move):
    small, large = (
        solve(random_station(sites, transfers, seed=3), evaluations=100).operators
        for sites in (30, 31)
    )
    assert set(large) - set(small) == {move}


@pytest.mark.parametrize(("transfers", "reshapes"), [(10, False), (11, True)])
def test_reshape_is_for_stations_where_most_sites_are_tied(transfers, reshapes):
    problem = station(np.ones((41, 41)), [(site, site + 20) for site in range(transfers)])
    assert ("reshape" in problem.default_operators["moves"]) == reshapes
