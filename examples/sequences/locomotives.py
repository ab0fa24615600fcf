"""Locomotives with limited traction collect cars from a station's sites, within time windows."""

import numpy as np

from shuntlab.framework import Floats, Objectives, kernel
from shuntlab.framework.files import Amount, Id, Instance, Model, Time
from shuntlab.operators import Lists, StepProblem, Steps

CLOCK, SPARE = range(2)
ALONG, SPUR, TONNES, OPENS, CLOSES, WORK = range(6)


class Site(Model):
    id: Id
    along: Amount  # Minutes from the station, along the lead track, to the site's spur.
    spur: Amount  # Minutes along that spur.
    tonnes: Amount
    opens: Time
    closes: Time  # Work must have begun by then.
    work: Amount


class Station(Instance):
    start: Time
    traction: list[Amount]  # The tonnes that each locomotive can pull.
    sites: list[Site]


class Round(Steps):
    sites: Floats
    traction: Floats

    @kernel
    def begin(self, locomotive: int, state: Floats) -> None:
        state[SPARE] = self.traction[locomotive]

    @kernel
    def step(self, before: Floats, last: int, item: int, after: Floats) -> tuple[float, ...]:
        site = self.sites[item]
        way = abs(site[ALONG] - (self.sites[last, ALONG] if last >= 0 else 0)) + site[SPUR]
        start = max(before[CLOCK] + way, site[OPENS])
        after[CLOCK] = start + site[WORK] + site[SPUR]
        after[SPARE] = max(0.0, before[SPARE] - site[TONNES])
        late, excess = max(0.0, start - site[CLOSES]), max(0.0, site[TONNES] - before[SPARE])
        return way + site[SPUR], start - site[OPENS], late, excess

    @kernel
    def end(self, state: Floats, last: int) -> float:
        return self.sites[last, ALONG] if last >= 0 else 0.0


class Locomotives(StepProblem):
    name = "locomotives"
    model = Station
    objectives = Objectives("running", "waiting", constraints=["window", "traction"])

    def __init__(self, station: Station) -> None:
        lists = Lists(len(station.sites), len(station.traction))
        rows = [(s.along, s.spur, s.tonnes, s.opens, s.closes, s.work) for s in station.sites]
        rounds = Round(sites=np.array(rows), traction=np.array(station.traction))
        apart = abs(rounds.sites[:, None, ALONG] - rounds.sites[:, ALONG])
        ids = [site.id for site in station.sites]
        super().__init__(lists, rounds, [station.start, 0.0], near=apart, ids=ids)
