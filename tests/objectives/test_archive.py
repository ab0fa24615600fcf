"""The archive, against moocore's filter."""

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shuntlab.framework.search.objectives.archive import admit, new_archive, thin


def filled(points, limit=1000):
    archive = new_archive(points.shape[1], limit, 1, np.int64)
    for number, point in enumerate(points):
        archive.latest[:] = point
        admit(archive, np.array([number]))
    thin(archive)
    kept = archive.points[: archive.size]
    assert np.array_equal(kept, points[[archive.genome(i)[0] for i in range(archive.size)]])
    return kept


@given(st.integers(2, 5), st.integers(2, 40), st.integers(0, 10**6))
def test_it_keeps_each_undominated_point_once(objectives, levels, seed):
    points = np.random.default_rng(seed).integers(-levels, levels, (200, objectives)).astype(float)
    expected = np.unique(moocore.filter_dominated(points), axis=0)
    kept = filled(points)
    assert sorted(kept.tolist()) == expected.tolist()
    assert (np.diff(kept[:, 0]) >= 0).all()


def test_rounding_makes_no_second_point():
    assert filled(np.array([[0.3, 6], [0.1 + 0.2, 5], [0.3, 5]])).tolist() == [[0.1 + 0.2, 5]]


@pytest.mark.parametrize("unit", [1, 1e6])
def test_a_line_is_thinned_evenly_whatever_the_units(unit):
    crowded = np.random.default_rng(1).random(3000) ** 2
    kept = filled(np.c_[crowded, unit * (1 - crowded)], limit=40)[:, 0]
    assert (len(kept), kept[0], kept[-1]) == (40, crowded.min(), crowded.max())
    assert np.diff(kept).max() < 1.8 / 39


def test_a_thinned_sphere_keeps_its_corners_and_leaves_no_hole():
    points = np.abs(np.random.default_rng(1).normal(size=(3000, 3)))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    kept = filled(points, limit=100)
    assert len(kept) == 100 and np.array_equal(kept.min(axis=0), points.min(axis=0))
    assert moocore.igd(kept, points) < 0.85 * moocore.igd(points[:100], points)
