"""Lower bounds that need no search, and the unit in which objectives differ."""

import numpy as np

from ..search.network import Network


def release_bound(network: Network) -> float:
    """The objective if every car left at its release. What a plan adds to this is its delay."""
    minutes = network.travel[network.origin, network.target]
    return float(network.release.sum() + minutes @ np.diff(network.first_car))


def capacity_bound(network: Network) -> float:
    """The objective if all cars were there at the first departure, and no trip were empty.

    Trains are then full but for each lane's last, and one locomotive runs them in order of minutes
    a car. Several locomotives share that sum at best equally, measured to each trip's midpoint.
    """
    if len(network.release) == 0:
        return 0.0
    full, rest = np.divmod(np.diff(network.first_car), network.capacity)
    lane_minutes = network.travel[network.origin, network.target]
    minutes = np.concatenate((np.repeat(lane_minutes, full), lane_minutes[rest > 0]))
    cars = np.concatenate((np.full(full.sum(), network.capacity), rest[rest > 0]))
    order = np.argsort(minutes / cars)
    alone, fleet = cars[order] @ np.cumsum(minutes[order]), len(network.homes)
    shared = alone / fleet + (fleet - 1) / (2 * fleet) * (cars @ minutes)
    reached = network.quickest[network.homes].min(axis=0)[network.origin]
    first_departure = np.maximum(reached, network.release[network.first_car[:-1]]).min()
    return float(cars.sum() * first_departure + shared)


def time_grain(network: Network) -> float:
    """The longest time of which all releases and travel times are multiples; 0 if none is found."""
    times = np.concatenate((network.release, network.travel.ravel()))
    for scale in (1, 10, 60, 100, 600, 1000, 6000, 10_000):
        whole = np.round(times * scale)
        if np.allclose(times * scale, whole, rtol=1e-15, atol=0):
            return float(np.gcd.reduce(whole.astype(np.int64)) / scale)
    return 0.0
