"""TSPLIB's distance functions, each from one point to an array of points."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from shuntlab.framework import Floats

# Distances between points that are so many times further apart are as good as unrounded.
_MAGNIFIED = 1e6
_PLACES_SAMPLED = 100


def _nearest(values: Floats) -> Floats:
    return np.floor(values + 0.5)


def _squared(point: Floats, points: Floats) -> Floats:
    return np.asarray(((points - point) ** 2).sum(axis=1))


def _euclidean(point: Floats, points: Floats) -> Floats:
    return _nearest(np.sqrt(_squared(point, points)))


def _ceiling(point: Floats, points: Floats) -> Floats:
    return np.ceil(np.sqrt(_squared(point, points)))


def _pseudo_euclidean(point: Floats, points: Floats) -> Floats:
    return np.ceil(np.sqrt(_squared(point, points) / 10))


def _manhattan(point: Floats, points: Floats) -> Floats:
    return _nearest(np.abs(points - point).sum(axis=1))


def _maximum(point: Floats, points: Floats) -> Floats:
    return _nearest(np.abs(points - point).max(axis=1))


def _radians(degrees_and_minutes: Floats) -> Floats:
    # The published optima need both the truncation and this short pi.
    degrees = np.trunc(degrees_and_minutes)
    return 3.141592 * (degrees + 5 * (degrees_and_minutes - degrees) / 3) / 180


def _geographical(point: Floats, points: Floats) -> Floats:
    (latitude, longitude), (latitudes, longitudes) = _radians(point), _radians(points).T
    across = np.cos(longitude - longitudes)
    cosine = (1 + across) * np.cos(latitude - latitudes) - (1 - across) * np.cos(
        latitude + latitudes
    )
    return np.asarray(np.floor(6378.388 * np.arccos((cosine / 2).clip(-1, 1)) + 1))


def _crystallography(speeds: tuple[float, ...], point: Floats, points: Floats) -> Floats:
    turns = np.abs(points - point)
    turns[:, 0] = np.minimum(turns[:, 0], np.abs(turns[:, 0] - 360))
    return _nearest(100 * (turns / speeds).max(axis=1))


DISTANCES: dict[str, tuple[int, Callable[[Floats, Floats], Floats]]] = {
    "EUC_2D": (2, _euclidean),
    "EUC_3D": (3, _euclidean),
    "CEIL_2D": (2, _ceiling),
    "ATT": (2, _pseudo_euclidean),
    "MAN_2D": (2, _manhattan),
    "MAN_3D": (3, _manhattan),
    "MAX_2D": (2, _maximum),
    "MAX_3D": (3, _maximum),
    "GEO": (2, _geographical),
    "XRAY1": (3, partial(_crystallography, (1.0, 1.0, 1.0))),
    "XRAY2": (3, partial(_crystallography, (1.25, 1.5, 1.15))),
}
"""Each edge-weight type's number of coordinates and its function."""


def distance_matrix(kind: str, points: Floats) -> Floats:
    """The distances of an edge-weight type, with a warning if its rounding spoils them."""
    distance = DISTANCES[kind][1]
    matrix = np.array([distance(point, points) for point in points])
    if kind in ("GEO", "XRAY1", "XRAY2"):  # Angles cannot be scaled.
        return matrix
    error = length = 0.0
    magnified = _MAGNIFIED * points
    for row in range(0, len(points), 1 + len(points) // _PLACES_SAMPLED):
        exact = distance(magnified[row], magnified) / _MAGNIFIED
        nearest = np.where(exact > 0, exact, np.inf).argmin()
        error += abs(matrix[row, nearest] - exact[nearest])
        length += exact[nearest]
    if error > length / 3 or (np.ptp(points, axis=0).any() and not matrix.any()):
        warnings.warn(
            f"{kind} rounds distances to whole numbers, and these {len(points)} places lie so close"
            " together that little is left of theirs; multiply the coordinates by a power of ten",
            stacklevel=1,
        )
    return matrix
