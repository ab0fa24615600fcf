"""How hooks are called, and who keeps a name that two plugins offer."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from shuntlab.framework import Algorithm, Lazy, Problem, hookimpl, load, register
from shuntlab.framework.registry.lookup import algorithm_class
from shuntlab.framework.registry.loose import Objects
from shuntlab.framework.registry.mixes import available_operators
from shuntlab.framework.registry.registry import PluginWarning, Registry, registry

pytestmark = pytest.mark.filterwarnings("error")


def plugin(function, **options):
    return SimpleNamespace(shuntlab_algorithms=hookimpl(**options)(function))


def offering(*names, problem=None, **options):
    return plugin(lambda: [Lazy(name, "x:y", problem=problem) for name in names], **options)


def registry_of(built_in, **others):
    found = Registry()
    found.add("built-in", built_in, built_in=True)
    for name, other in others.items():
        found.add(name, other)
    return found


def owners(found):
    return {entry.name: entry.plugin for entry in found.entries("algorithm")}


def rewritten(results):
    return [[o for o in offers if o.name != "tabu"] for offers in results] + [[Lazy("new", "x:y")]]


def wrapper():
    return rewritten((yield))


def older_wrapper():
    outcome = yield
    outcome.force_result(rewritten(outcome.get_result()))


@pytest.mark.parametrize(
    "wrapping", [plugin(wrapper, wrapper=True), plugin(older_wrapper, hookwrapper=True)]
)
def test_a_wrapper_changes_what_is_offered_and_a_hook_may_return_none(wrapping):
    found = registry_of(offering("sa", "tabu"), silent=plugin(lambda: None), wrapping=wrapping)
    assert owners(found) == {"sa": "built-in", "new": "wrapping"}


def fails_before():
    raise KeyError
    yield


def fails_after():
    (yield).clear()
    raise KeyError


def returns_nonsense():
    yield
    return 7


def never_yields():
    return
    yield


@pytest.mark.parametrize(
    "broken",
    [
        *(plugin(f, wrapper=True) for f in (fails_before, fails_after, returns_nonsense)),
        *(plugin(f, hookwrapper=True) for f in (fails_before, fails_after, never_yields)),
        plugin(lambda: [object()]),
        plugin(lambda: 1 / 0),
    ],
)
def test_a_broken_hook_is_named_and_stops_no_other(broken):
    found = registry_of(offering("sa"), broken=broken, good=offering("mine"))
    with pytest.warns(PluginWarning, match="the plugin 'broken'"):
        assert owners(found) == {"sa": "built-in", "mine": "good"}


@pytest.mark.parametrize("options", [{}, {"tryfirst": True}, {"trylast": True}])
def test_a_plugin_takes_a_later_built_in_name_in_silence_but_no_reserved_one(options):
    found = registry_of(offering("sa", "ils"), mine=offering("ils", **options))
    assert owners(found) == {"sa": "built-in", "ils": "mine"}
    found.add("twin", offering("sa", **options))
    with pytest.warns(PluginWarning, match="'sa' of the plugin 'twin' is left out"):
        assert owners(found)["sa"] == "built-in"


def test_a_generic_plugin_comes_before_a_later_built_in_for_one_problem():
    found = registry_of(
        offering("beam", "exact", problem="shuttle"), mine=offering("beam", "exact")
    )
    assert [found.find("algorithm", n, "shuttle").plugin for n in ("beam", "exact")] == [
        "mine",
        "built-in",
    ]


def test_files_and_objects_take_later_names_too(tmp_path, monkeypatch):
    class Later(Algorithm):
        name = "later"

    problem = load("guo-lei-2014")
    swap = available_operators(problem, "moves")["swap"]
    generic, own = (replace(swap, name=name) for name in ("generic", "own"))
    monkeypatch.setattr(type(problem), "operators", lambda self: [own])
    type(problem).operators.__module__ = "shuntlab.problems"
    (tmp_path / "mine.py").write_text(
        "from shuntlab.framework import Algorithm\nclass Mine(Algorithm):\n    name = 'later'\n"
    )
    registry().add("next release", Objects(Later, generic), built_in=True)
    try:
        register(tmp_path / "mine.py", *(replace(move, help="mine") for move in (generic, own)))
        assert algorithm_class("later", problem).__name__ == "Mine"
        moves = available_operators(problem, "moves")
        assert moves["generic"].help == moves["own"].help == "mine"
    finally:
        registry().remove("next release")


def test_a_plugins_problem_displaces_a_later_built_in_one_with_its_methods():
    class Mine(Problem):
        name = "hump-yard"

    class Exact(Algorithm):
        name, problem = "exact", "hump-yard"

    register(Mine, Exact)
    assert registry().find("problem", "hump-yard").load() is Mine
    methods = [entry for entry in registry().entries("algorithm") if entry.problem == "hump-yard"]
    assert [entry.load() for entry in methods] == [Exact]
    assert "hump-yard" not in [entry.name for entry in registry().entries("reproduction")]
