"""A route as a dispatcher reads it."""

from collections import defaultdict
from itertools import accumulate

from shuntlab.framework import Table

from .checker import leg_minutes
from .model import Round


def describe_route(round_: Round, route: list[str]) -> list[Table]:
    work = defaultdict(list)
    for task in round_.tasks:
        if task.to is None:
            work[task.site].append(f"{task.do} {task.wagons}")
        else:
            work[task.site].append(f"take {task.wagons} for {task.to}")
            work[task.to].append(f"place {task.wagons} from {task.site}")
    legs = [0.0, *(leg_minutes(round_, route) or [0.0] * (len(route) - 1))]
    rows = [
        (stop, place, leg, total, "; ".join(work[place]))
        for stop, (place, leg, total) in enumerate(zip(route, legs, accumulate(legs), strict=True))
    ]
    return [Table("Route", ("stop", "place", "run", "elapsed", "wagons"), rows)]
