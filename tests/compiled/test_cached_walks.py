"""Were a walk's type kept from the disk cache, every process would compile every search anew."""

import importlib

import numba

from shuntlab.framework import solve
from shuntlab.framework.compiled.kernel import Kernel
from support import ROOT


def test_kernels_that_take_a_walk_a_space_or_a_builder_can_be_cached():
    def search(run):
        for held in (run.walk(), run.space(), run.builder()):
            assert numba.typeof(held).cacheable, held

    solve("guo-lei-2014", search, evaluations=10)


def test_every_built_in_kernel_can_be_kept_on_disk():
    kernels = []
    tops = ("framework", "operators", "problems")
    for path in (path for top in tops for path in (ROOT / top).rglob("*.py")):
        if "@kernel" in path.read_text("utf-8"):
            name = ".".join(("shuntlab", *path.relative_to(ROOT).with_suffix("").parts))
            members = list(vars(importlib.import_module(name)).values())
            members += [m for cls in members if isinstance(cls, type) for m in vars(cls).values()]
            kernels += [member for member in members if isinstance(member, Kernel)]
    assert len(kernels) > 100
    assert {k.py_func.__qualname__ for k in kernels if not k.current().cacheable} == set()
