"""Track occupation over time: a lane for each track, with the cuts stacked as they rolled in."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .checker import replay
from .model import Cut, TrackAssignmentInstance

_MOST_EVENT_LABELS = 60
_MOST_LEGEND_TRAINS = 20
_MOST_TRACK_LABELS = 60
_LANE = 0.86
_DIRTY, _DIRTY_LANE, _OTHER_LANE = "#c0392b", "#fbe3e0", "#f0f0f0"


class Box(NamedTuple):
    """A cut while it keeps one place in its track: from and to in events, bottom in cars."""

    cut: Cut
    start: int
    end: int
    bottom: int


def draw_tracks(
    instance: TrackAssignmentInstance, assignment: dict[str, str], figure: Figure
) -> None:
    stage = replay(instance, assignment)
    end = len(instance.sequence) + 1
    turn = {train: min(number, end) for number, train in enumerate(instance.sequence)}
    turn |= dict.fromkeys(instance.staying, end)
    # The strong shades first, so that trains that leave one after another differ most.
    palette = [colormaps["tab20"](shade) for shade in (*range(0, 20, 2), *range(1, 20, 2))]
    colours = {train: palette[number % 20] for number, train in enumerate(stage.trains)}
    tallest = max(1, *(track.capacity for track in instance.tracks))
    scale = _LANE / max(tallest, *(history.peak for history in stage.tracks.values()))
    few = len(instance.sequence) <= _MOST_EVENT_LABELS
    figure.set_size_inches(10, min(14, max(3.5, 2 + 0.42 * len(instance.tracks))))
    axes = figure.add_subplot()
    corners, fills, marks = [], [], []
    for lane, track in enumerate(instance.tracks):
        history = stage.tracks[track.id]
        shade = _DIRTY_LANE if history.kind == "dirty" else _OTHER_LANE
        axes.fill_between([0, end], -lane, scale * track.capacity - lane, color=shade, lw=0)
        for box in _boxes(history.cuts, turn):
            low, high = (scale * cars - lane for cars in (box.bottom, box.bottom + box.cut.cars))
            corners.append([(box.start, low), (box.end, low), (box.end, high), (box.start, high)])
            fills.append(colours[box.cut.outbound])
        marks += [(at, scale * cars - lane) for at, cars in _misplaced(instance, history.cuts)]
    axes.add_collection(PolyCollection(corners, facecolors=fills, linewidths=0, antialiased=False))
    handles: list[Artist] = []
    if len(colours) <= _MOST_LEGEND_TRAINS:
        handles += [Patch(color=colour, label=train) for train, colour in colours.items()]
    if marks:
        style = {"marker": "x", "color": "black", "s": 22 if few else 6, "linewidths": 0.9}
        label = "rolls in behind a later train"
        handles += [axes.scatter(*zip(*marks, strict=True), label=label, clip_on=False, **style)]  # type: ignore[arg-type]
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=9, columnspacing=1.2)
    _label_tracks(axes, {track: history.kind for track, history in stage.tracks.items()})
    if few:
        axes.set_xticks(range(len(instance.sequence)), instance.sequence, rotation=90)
    axes.set(xlim=(0, end), xlabel="trains, as they are humped or pulled out")
    axes.set_title("Cars on each track, coloured by outbound train; a lane shows the capacity")


def _boxes(cuts: list[Cut], turn: dict[str, int]) -> Iterator[Box]:
    """A cut moves down whenever cars that rolled in before it leave."""
    standing: list[Box] = []
    arriving = defaultdict(list)
    for cut in cuts:
        arriving[turn[cut.inbound]].append(cut)
    for event in sorted({*arriving, *(turn[cut.outbound] for cut in cuts)}):
        remaining, cars = [], 0
        for box in standing:
            if box.end == event or box.bottom != cars:
                yield box._replace(end=event)
            if box.end > event:
                remaining.append(box if box.bottom == cars else Box(box.cut, event, box.end, cars))
                cars += box.cut.cars
        for cut in arriving[event]:
            remaining.append(Box(cut, event, turn[cut.outbound], cars))
            cars += cut.cars
        standing = remaining


def _misplaced(instance: TrackAssignmentInstance, cuts: list[Cut]) -> Iterator[tuple[int, float]]:
    """The event and the height of each cut that rolls in behind one that leaves later."""
    turn = {train: number for number, train in enumerate(instance.events)}
    standing: list[Cut] = []
    for cut in cuts:
        standing = [other for other in standing if turn[other.outbound] > turn[cut.inbound]]
        if any(turn[other.outbound] > turn[cut.outbound] for other in standing):
            yield turn[cut.inbound], sum(other.cars for other in standing) + cut.cars / 2
        standing.append(cut)


def _label_tracks(axes: Axes, kinds: dict[str, str]) -> None:
    step = 1 + (len(kinds) - 1) // _MOST_TRACK_LABELS
    shown = list(enumerate(kinds.items()))[::step]
    axes.set_yticks(
        [_LANE / 2 - lane for lane, _ in shown], [f"{track} ({kind})" for _, (track, kind) in shown]
    )
    for label, (_, (_, kind)) in zip(axes.get_yticklabels(), shown, strict=True):
        if kind == "dirty":
            label.set(color=_DIRTY, fontweight="bold")
    axes.tick_params(axis="y", length=0)
    axes.set(ylim=(0.9 - len(kinds), 1), ylabel="track")
