"""Stand-ins for the stage of Zhang et al., and the variations of it that their section 4 makes."""

from collections.abc import Sequence

from shuntlab.problems.families import Dice, Document, Family

# From sections 4.1 to 4.3.
TRACKS, LENGTH = 10, 100
_INBOUND, _LEAVING, _STAYING, _DESTINATIONS = 12, 12, 5, 7
_LEFT_OVER, _STAYING_CUTS = 3, (5, 12)

# Train Bn leaves after A(n + 2) is humped, which makes 15 time segments from A0 to B12.
_LEAD = 2
_FEEDERS = 7
# A train of four cuts then has 90 cars on average, so that some are longer than a track, as
# section 3.2 allows.
CARS = (15, 30)
# A rule that fits the paper's text as well, by which hardly a train is longer than a track.
FEWER_CARS = (10, 22)

Cut = tuple[int, int, int, int]
"""Inbound train, outbound train, destination and cars."""


def draw_stage(dice: Dice, cars_a_cut: tuple[int, int] = CARS) -> Document:
    """Draw until every inbound train and destination has cuts, and cuts 5 and 12 stay."""
    while True:
        cuts = sorted(dice.shuffled(_cuts(dice, cars_a_cut)), key=lambda cut: cut[0])
        stays = all(cuts[number - 1][1] > _LEAVING for number in _STAYING_CUTS)
        inbound, destinations = ({cut[field] for cut in cuts} for field in (0, 2))
        if stays and len(inbound) == 1 + _INBOUND and len(destinations) == _DESTINATIONS:
            break
    sequence = []
    for segment in range(_LEAVING + _LEAD + 1):
        sequence += [f"A{segment}"] * (segment <= _INBOUND)
        sequence += [f"B{segment - _LEAD}"] * (segment > _LEAD)
    listed = [
        {"id": str(n), "inbound": f"A{a}", "outbound": f"B{b}", "destination": to, "cars": cars}
        for n, (a, b, to, cars) in enumerate(cuts, 1)
    ]
    staying = [f"B{_LEAVING + number}" for number in range(1, _STAYING + 1)]
    return with_tracks({}, TRACKS) | {"sequence": sequence, "staying": staying, "cuts": listed}


def _cuts(dice: Dice, cars: tuple[int, int]) -> list[Cut]:
    routes = {1: (3, 4)}
    for train in range(2, _LEAVING + 1):
        near = dice.between(1, _DESTINATIONS - 1)
        routes[train] = (near, near + 1)
    cuts = []
    for train, route in routes.items():
        last = min(_INBOUND, train + _LEAD)
        for destination in (*route, dice.one_of(route), dice.one_of(route)):
            inbound = dice.between(max(1, last - _FEEDERS + 1), last)
            cuts.append((inbound, train, destination, dice.between(*cars)))
    # By section 3.2, the cars of one destination that stay count as a train.
    ends = dice.shuffled(range(1, _DESTINATIONS + 1))[:_STAYING]
    for train, destination in enumerate(ends, _LEAVING + 1):
        for _ in range(2):
            cuts.append((dice.between(1, _INBOUND), train, destination, dice.between(*cars)))
    for _ in range(_LEFT_OVER):
        train = dice.between(4, 5)
        cuts.append((0, train, dice.one_of(routes[train]), dice.between(*cars)))
    return cuts


def with_tracks(stage: Document, count: int, lengths: Sequence[int] = (LENGTH,)) -> Document:
    """The stage on so many tracks, over which the lengths repeat."""
    tracks = [{"id": str(n + 1), "capacity": lengths[n % len(lengths)]} for n in range(count)]
    return stage | {"tracks": tracks}


def without_block_sequence(stage: Document) -> Document:
    return stage | {"block_sequence": False}


def with_left_overs_pinned(stage: Document) -> Document:
    left_over, others = stage["cuts"][:_LEFT_OVER], stage["cuts"][_LEFT_OVER:]
    pinned = [cut | {"track": str(number)} for number, cut in enumerate(left_over, 1)]
    return stage | {"cuts": pinned + others}


FAMILY = Family(
    "zhang-2018-stand-in",
    "track-assignment",
    "A stand-in for the stage of Zhang, Song, He, Li and Guo (2018), doi:10.1155/2018/3802032. It"
    " keeps what their text states; all else is drawn by the rule in the manual.",
    draw_stage,
    {
        "block sequence": without_block_sequence,
        "number of tracks": lambda stage: with_tracks(stage, len(stage["cuts"])),
        "track length": lambda stage: with_tracks(stage, len(stage["tracks"]), (10_000,)),
    },
)
