"""Weights for the sums through which single-objective search reaches a front."""

import numpy as np

from shuntlab.framework import Archive, Floats

# Multiples of these, less their whole parts, fill a cube evenly however many are taken.
_STRIDES = np.sqrt([1.25, 2, 3, 7]) + np.array([0.5, 0, 0, 0])
_LEAST_SHARE = 1e-4


def nth_weights(archive: Archive, number: int) -> Floats:
    """First one objective at a time, and then mixtures that lie ever closer to each other.

    Each objective counts by the span of the front so far, in the units of the first.
    """
    count = len(archive.latest)
    if number < count:
        shares = np.maximum(np.eye(count)[number], _LEAST_SHARE)
    else:
        cuts = np.sort((0.5 + (number - count) * _STRIDES[: count - 1]) % 1)
        shares = np.diff(cuts, prepend=0, append=1)
    spans = np.array([archive.span(objective) for objective in range(count)])
    return np.asarray(shares * spans[0] / spans)


def best_member(archive: Archive, weights: Floats) -> int:
    return int((archive.points[: archive.size] @ weights).argmin())
