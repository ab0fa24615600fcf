"""Stand-in stages for Guo, Guo and Xie: four hours of a yard that sorts 6,000 cars a day."""

from collections.abc import Callable

from shuntlab.problems.families import Dice, Document, Family

_BEGINS, _ENDS = 480, 720
_TRAINS = 20
_DESTINATIONS = [f"d{number}" for number in range(1, 9)]
_HEADWAY = 10


def draw_stage(dice: Dice) -> Document:
    """Draw until each engine's work fits into the stage, as equations 14 and 21 demand."""
    while True:
        arrivals = sorted(dice.between(_BEGINS - 60, _ENDS - 120) for _ in range(_TRAINS))
        inbound = [_inbound(dice, number, time) for number, time in enumerate(arrivals, 1)]
        outbound = _timetable(dice)
        work = sum(train["hump"] for train in inbound), sum(train["marshal"] for train in outbound)
        if max(work) <= _ENDS - _BEGINS:
            stock = {name: dice.between(5, 25) for name in _DESTINATIONS}
            stage = [_BEGINS, _ENDS]
            return {"stage": stage, "stock": stock, "inbound": inbound, "outbound": outbound}


def _inbound(dice: Dice, number: int, arrival: int) -> Document:
    bound_for = dice.shuffled(_DESTINATIONS)[: dice.between(2, 4)]
    mean = 50 // len(bound_for)
    cars = {name: dice.between(mean - 8, mean + 9) for name in sorted(bound_for)}
    return {
        "id": f"D{number}",
        "arrival": arrival,
        "inspect": dice.between(15, 25),
        "hump": sum(cars.values()) // 5 + dice.between(0, 3),
        "weight": dice.one_of((1, 1, 2, 3)),
        "cars": cars,
    }


def _timetable(dice: Dice) -> list[Document]:
    """The trains' main destinations take turns, and half of the trains serve a second one."""
    turns, trains = dice.shuffled(_DESTINATIONS), []
    for number in range(_TRAINS):
        main = turns[number % len(turns)]
        others = dice.shuffled(name for name in _DESTINATIONS if name != main)
        trains.append(
            {
                "id": f"C{number + 1}",
                "departure": _ENDS - (_TRAINS - 1 - number) * _HEADWAY - dice.between(0, 9),
                "marshal": dice.between(8, 12),
                "inspect": 20,
                "destinations": [main, *others[: dice.between(0, 1)]],
                "max_cars": dice.between(45, 55),
            }
        )
    return trains


def _each(key: str, change: Callable[[Document], Document]) -> Callable[[Document], Document]:
    return lambda stage: stage | {key: [train | change(train) for train in stage[key]]}


def _humped_at_once(train: Document) -> Document:
    """The humping takes as long as before, but as part of the inspection it needs no engine."""
    return {"inspect": max(train["inspect"], _BEGINS - train["arrival"]) + train["hump"], "hump": 0}


def _formed_at_once(train: Document) -> Document:
    return {"inspect": train["inspect"] + train["marshal"], "marshal": 0}


FAMILY = Family(
    "guo-2016-stand-in",
    "wagon-flow",
    "A stand-in: Guo, Guo and Xie (2016), doi:10.2495/CR160081, give no data. It is drawn by the"
    " rule in the manual.",
    draw_stage,
    {
        "arrival inspection": _each("inbound", lambda _: {"inspect": 0}),
        "destinations": _each("outbound", lambda _: {"destinations": _DESTINATIONS}),
        "train lengths": _each("outbound", lambda _: {"max_cars": 10_000}),
        "one hump engine": _each("inbound", _humped_at_once),
        "one pull-out engine": _each("outbound", _formed_at_once),
    },
)
