"""A bound from a yard in which no train ever waits for another."""

from shuntlab.problems.wagon_flow.search.construction import best_boarding
from shuntlab.problems.wagon_flow.search.network import lay_out

from ..model import HumpYardInstance


def unlimited_dwell(stage: HumpYardInstance) -> float:
    """The least dwell with endless resources, or a little less. It is one minimum-cost flow."""
    start, approach = stage.stage[0], stage.yard.approach
    inbound = [train.model_copy(update={"hump": train.hump + approach}) for train in stage.inbound]
    # The flow needs formings that start in order of departure, so some are allowed to be late.
    outbound, form_at = [], start - 1
    for train in sorted(stage.outbound, key=lambda train: train.departure):
        if (latest := train.departure - train.inspect - train.marshal) > start - 1:
            form_at = max(form_at, latest)
            waits = {"marshal": 0.0, "inspect": train.departure - form_at}
            outbound.append(train.model_copy(update=waits))
    layout = lay_out(stage.model_copy(update={"inbound": inbound, "outbound": outbound}))
    return best_boarding(layout, layout.earliest_reach)[0]
