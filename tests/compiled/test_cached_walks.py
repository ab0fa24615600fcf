"""Were a walk's type kept from the disk cache, every process would compile every search anew."""

import numba

from shuntlab.framework import solve


def test_kernels_that_take_a_walk_a_space_or_a_builder_can_be_cached():
    def search(run):
        for held in (run.walk(), run.space(), run.builder()):
            assert numba.typeof(held).cacheable, held

    solve("guo-lei-2014", search, evaluations=10)
