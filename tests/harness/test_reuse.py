"""A stored run is reused if, and only if, all that it could reach is as it was."""

import importlib
import os
import sys
import warnings
from types import ModuleType

import pytest

from shuntlab.framework import Problem
from shuntlab.framework.harness import Study, compare
from shuntlab.framework.harness.store.fingerprints import Versions
from shuntlab.framework.harness.store.inputs import _variables_in
from shuntlab.framework.harness.study.design import Design
from shuntlab.framework.run.libraries import is_installed, is_users, library_versions
from shuntlab.operators import Permutation
from support import run_python, stored_runs

HEADER = """
import collections, dataclasses, enum, functools, logging, random, re, threading, types
import numba, numpy as np, pandas as pd, pydantic
from shuntlab.framework import Move, Struct, kernel
"""
# Each defines `subject`, whose behaviour depends on RATE, which is 1 or 2.
WAYS = {
    "global": "R = RATE\ndef subject(): return R",
    "class attribute": "class A: r = RATE\nclass subject(A): pass",
    "closure": "def make(r): return lambda: r\nsubject = make(RATE)",
    "keyword default": "def subject(*, r=RATE): return r",
    "function attribute": "def subject(): return subject.r\nsubject.r = RATE",
    "partial": "subject = functools.partial(max, key=lambda x: RATE)",
    "cached function": "@functools.cache\ndef subject(): return RATE",
    "dispatched": "subject = functools.singledispatch(lambda x: 0)\n"
    "subject.register(int, lambda x: RATE)",
    "vectorized": "R = RATE\n@numba.vectorize\ndef subject(x): return R * x",
    "numpy vectorized": "subject = np.vectorize(lambda x: RATE * x)",
    "kernel option": "subject = kernel(numba.njit(fastmath=RATE == 1)(lambda x: x))",
    "bound method": "subject = {'a': RATE}.get",
    "setter": "class subject:\n x = property(lambda s: 0, lambda s, v: RATE)",
    "cached property": "class subject:\n x = functools.cached_property(lambda s: RATE)",
    "nesting": "subject = [[1], [2, 3]] if RATE == 1 else [[1, 2], [3]]",
    "sharing": "a, b = [1], [2]\nsubject = a, b, (a, b)[RATE - 1]",
    "default dict": "subject = collections.defaultdict(lambda: RATE)",
    "read-only dict": "subject = types.MappingProxyType({'a': RATE})",
    "pattern": "subject = re.compile('aRATE')",
    "set of objects": "class A:\n def __init__(s, r): s.r = r\nsubject = {A(RATE), A(7), 'x', 'y'}",
    "enum method": "class E(enum.Enum):\n A = 1\n def r(s): return RATE\nsubject = E.A",
    "named tuple": "subject = collections.namedtuple('T', ('a b', 'b a')[RATE - 1])(1, 2)",
    "dataclass": "@dataclasses.dataclass\nclass subject:\n r: int = RATE",
    "model": "class subject(pydantic.BaseModel):\n"
    " r: list = pydantic.Field(default_factory=lambda: [RATE])",
    "annotation": "class subject:\n r: (int, float)[RATE - 1]",
    "slots": "class A:\n __slots__ = 'r'\nsubject = A()\nsubject.r = RATE",
    "table": "subject = pd.DataFrame({'a': [RATE], 'b': ['x']})",
    "mask": "subject = np.ma.array([1, 2], mask=[0, RATE - 1])",
    "generator": "subject = np.random.default_rng(RATE), random.Random(1)",
    "struct": "class A(Struct):\n r: float\nsubject = A(r=RATE)",
    "operator": "subject = Move('m', kernel(lambda *_: RATE), kernel(lambda *_: None))",
    "module in memory": "m = types.ModuleType('m')\nm.r = RATE\n"
    "def subject(): return getattr(m, 'r')",
    "long chain": "subject = RATE\nfor _ in range(5000): subject = [subject]",
    "beside a lock": "L, G = threading.Lock(), logging.getLogger('x')\n"
    "def subject(): return L, G, RATE",
}
DIGESTS = """
import sys, types
from shuntlab.framework.harness.store.fingerprints import Versions
for text in sys.argv[1:]:
    exec(text, scope := {"__name__": "__main__"})
    print(Versions().of(scope["subject"]))
"""


def digest_of(text):
    exec(text, scope := {"__name__": "__main__"})
    return Versions().of(scope["subject"])


@pytest.mark.parametrize("way", WAYS)
def test_an_edit_changes_the_digest_and_a_comment_does_not(way):
    first, second = (HEADER + WAYS[way].replace("RATE", rate) for rate in "12")
    assert digest_of(first) == digest_of(f"# A remark\n{first}") != digest_of(second)


def test_another_process_finds_the_same_digests():
    texts = [HEADER + way.replace("RATE", "1") for way in WAYS.values()]
    found = run_python("-c", DIGESTS, *texts, PYTHONHASHSEED="5").stdout.split()
    assert dict(zip(WAYS, found, strict=True)) == dict(
        zip(WAYS, map(digest_of, texts), strict=True)
    )


def counts(folder, *algorithms, instance="guo-lei-2014", plugins=()):
    study = {"instances": [instance], "algorithms": algorithms, "plugins": plugins}
    study |= {"seeds": 1, "evaluations": 99}
    return list(compare(study, folder, report=False).runs.evaluations), stored_runs(folder)


PLUGIN = """
import importlib, os, pathlib
from shuntlab.framework import Algorithm
HERE = pathlib.Path(__file__).parent
{}
class {}(Algorithm):
    def search(self, run):
        with open(HERE / "log.txt", "a") as log:
            log.write("ran")
        run.evaluate_all(run.sample(int({})))
"""
READERS = {
    "AtImport": ("COUNT = (HERE / 'count.txt').read_text()", "COUNT"),
    "InTheRun": ("", "(HERE / 'count.txt').read_text()"),
    "ByName": ("", "importlib.import_module('by' + '_name').COUNT"),
    "ByNameAtImport": ("settings = importlib.import_module('at' + '_import')", "settings.COUNT"),
    "InAHelper": ("import reading_helper", "reading_helper.COUNT"),
    "InTheSameHelper": ("from reading_helper import COUNT", "COUNT"),
    "Variable": ("", "os.getenv('MY_COUNT')"),
    "Nothing": ("", "7"),
}


def test_what_a_run_reads_counts_for_that_run_alone(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    plugins = [tmp_path / f"{name}.py" for name in READERS]
    for path, (head, count) in zip(plugins, READERS.values(), strict=True):
        path.write_text(PLUGIN.format(head, path.stem, count))
    (tmp_path / "reading_helper.py").write_text(f"COUNT = open(r'{tmp_path}/count.txt').read()")
    for count, stored in ((3, 8), (3, 8), (40, 15)):
        monkeypatch.setenv("MY_COUNT", str(count))
        (tmp_path / "count.txt").write_text(str(count))
        for module in ("by_name", "at_import"):
            (tmp_path / f"{module}.py").write_text(f"COUNT = {count}")
        assert counts(tmp_path, *READERS, plugins=plugins) == ([count] * 7 + [7], stored)
        assert (tmp_path / "log.txt").read_text().count("ran") == stored


@pytest.mark.usefixtures("shared_worker")
def test_what_cannot_be_checked_is_not_reused_silently(tmp_path):
    def external(run):
        import subprocess

        subprocess.run([sys.executable, "-S", "-c", ""], check=True)
        run.evaluate_all(run.sample(2))

    with warnings.catch_warnings(action="error"):
        counts(tmp_path, external)
    with pytest.warns(UserWarning, match="depended on another program"):
        assert counts(tmp_path, external) == ([2], 1)


@pytest.mark.usefixtures("shared_worker")
def test_a_variable_with_a_computed_name_is_not_reused_silently(tmp_path):
    def by_prefix(run):
        run.evaluate_all(run.sample(int(os.environ.get("NO_COUNT_" + run.problem.name, "2"))))

    counts(tmp_path, by_prefix)
    with pytest.warns(UserWarning, match="depended on an environment variable"):
        assert counts(tmp_path, by_prefix) == ([2], 1)


@pytest.mark.usefixtures("shared_worker")
def test_a_variable_that_a_script_names_is_among_its_inputs(tmp_path):
    def by_name(run):
        run.evaluate_all(run.sample(len([os.environ["PATH"], os.getenv("TAIL", "")])))

    study = {"instances": ["guo-lei-2014"], "algorithms": [by_name], "seeds": 1, "evaluations": 1}
    (record,) = compare(study, tmp_path, report=False).records("guo-lei-2014")
    assert set(record.inputs) == {"variable PATH", "variable TAIL"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from os import environ\nrate = environ['A']", "variable A"),
        ("def rate(usual): return os.environ.get('A', usual)", "variable A"),
        ("from os import getenv as setting", "an environment variable"),
        ("rate = os.getenv('a'.upper())", "an environment variable"),
        ("rate = os.getenv(f'A{n}')", "an environment variable"),
        ("settings = dict(os.environ)", "an environment variable"),
    ],
)
def test_a_variable_is_known_by_name_or_else_counts_as_unseen(text, expected):
    (found,) = _variables_in(compile(text, "", "exec"))
    assert found.startswith(expected)


def test_a_constant_that_workers_will_not_see_is_pointed_out(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "patched.py").write_text("COUNT = 3")
    importlib.import_module("patched").COUNT = 5

    def late(run):
        import patched

        run.evaluate_all(run.sample(patched.COUNT))

    with pytest.warns(UserWarning, match=r"patched\.COUNT is 5 here, but 3 in its file"):
        Design(Study(instances=["guo-lei-2014"], algorithms=[late], evaluations=9))
    del sys.modules["patched"]


@pytest.mark.usefixtures("shared_worker")
def test_the_code_of_an_object_that_a_problem_holds_counts(tmp_path):
    class Priced(Problem):
        encoding = Permutation(3)

        def objective(self, genome):
            return self.tariff.price()

        def decode(self, genome):
            return {"order": genome.tolist()}

    def objective_with(rate):
        class Tariff:
            def price(self):
                return rate

        problem = Priced()
        problem.tariff = Tariff()
        study = {"instances": [problem], "algorithms": ["random"], "seeds": 1, "evaluations": 2}
        return *compare(study, tmp_path, report=False).runs.objective, stored_runs(tmp_path)

    assert [objective_with(rate) for rate in (2, 2, 3)] == [(2, 1), (2, 1), (3, 2)]


@pytest.mark.parametrize("name", ["pluggy", "pluggy.mine", "queue"])
def test_a_users_module_may_have_the_name_of_an_installed_one(name, monkeypatch, tmp_path):
    assert (is_installed(name), is_users(name)) == (True, False)
    (module := ModuleType(name)).__file__ = str(tmp_path / f"{name.replace('.', '/')}.py")
    monkeypatch.setitem(sys.modules, name, module)
    assert (is_installed(name), is_users(name)) == (False, True)


@pytest.mark.parametrize(
    ("folder", "notes", "listing", "versions"),
    [
        ("libs", "yardlib-1.2.dist-info/METADATA", "RECORD", ["1.2"]),
        ("dist-packages", "yardlib.egg-info/PKG-INFO", "top_level.txt", ["1.2"]),
        ("checkout", "yardlib.egg-info/PKG-INFO", "top_level.txt", None),
    ],
)
def test_a_library_is_what_was_installed_in_any_folder(
    folder, notes, listing, versions, monkeypatch, tmp_path
):
    (notes := tmp_path / folder / notes).parent.mkdir(parents=True)
    notes.write_text("Name: yardlib\nVersion: 1.2\n")
    notes.with_name(listing).write_text("yardlib.py,," if listing == "RECORD" else "yardlib")
    for module in ("yardlib", "beside_it"):
        (tmp_path / folder / f"{module}.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path / folder)
    assert (library_versions("yardlib"), library_versions("beside_it")) == (versions, None)
