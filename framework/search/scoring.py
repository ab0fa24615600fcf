"""Scoring in full: charged, as a candidate, or uncharged, as a check on the shortcuts."""

import math

from ..compiled.arrays import Floats, Genome, copy_genome, same_genes
from ..compiled.bound import Bound, Callback
from ..compiled.entry import FullScore
from ..compiled.kernel import kernel
from ..compiled.struct import Struct
from ..errors import PluginError
from ..tolerances import ROUNDING, compiled_agree
from .gate import Gate
from .ledger import Ledger
from .lineage import Lineage

CHANGES_GENOME = "the objective changes the genome that it is given; let it work on a copy"


class Meter(Struct):
    ledger: Ledger
    lineage: Lineage
    credit_makers: Bound
    score: Bound
    scratch: Genome


@kernel
def measure(meter: Meter, genome: Genome) -> FullScore:
    """Score a valid genome for one evaluation, which the budget must allow."""
    ledger = meter.ledger
    copy_genome(genome, meter.scratch)
    objective, violation, guide = meter.score(meter.scratch)
    if not same_genes(genome, meter.scratch):
        raise PluginError(CHANGES_GENOME)
    violation = ledger.graded(objective, violation)
    is_best = ledger.beaten_by(objective, violation)
    if is_best:
        copy_genome(genome, ledger.best)
        ledger.record(objective, violation)
    if meter.lineage.in_use:
        meter.credit_makers(genome, ledger.fitness((objective, violation, guide)), is_best)
    ledger.count()
    return objective, violation, guide


class Pricing(Struct):
    ledger: Ledger
    gate: Gate
    measure: Bound
    admitted: Genome


@kernel
def probe_cost(pricing: Pricing, genome: Genome) -> float:
    if pricing.ledger.spent():
        return math.inf
    pricing.gate.admit(genome, pricing.admitted)
    objective, violation, guide = pricing.measure(pricing.admitted)
    return float(objective + guide + pricing.ledger.penalty.weight * violation)


class Inspector(Struct):
    ledger: Ledger
    score: Bound
    """With data of its own, so that it can neither mend nor spoil what the shortcuts stored."""
    found: Floats
    complain: Callback


@kernel
def inspect(inspector: Inspector, genome: Genome, score: FullScore) -> None:
    """Compare a shortcut's score with full scoring. It draws nothing, and so changes no result."""
    ledger, found = inspector.ledger, inspector.found
    full = inspector.score(genome)
    found[0], found[1], found[2] = score
    for part in range(3):
        scale = max(ledger.worst, ROUNDING) if part == 1 else ledger.scale
        if not compiled_agree(found[part], full[part], scale):
            inspector.complain()
