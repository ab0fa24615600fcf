"""Scoring in full: charged, as a candidate, or uncharged, as a check on the shortcuts."""

import math

from ..compiled.arrays import Floats, Genome, copy_genome, same_genes
from ..compiled.bound import Bound, Callback
from ..compiled.kernel import kernel
from ..compiled.struct import Struct
from ..errors import PluginError
from .gate import Gate
from .ledger import ROUNDING, Ledger
from .tally import Lineage

CHANGES_GENOME = "the objective changes the genome that it is given; let it work on a copy"


class Meter(Struct):
    ledger: Ledger
    lineage: Lineage
    gate: Gate
    score: Bound
    scratch: Genome


@kernel
def measure(meter: Meter, genome: Genome) -> tuple[float, float, float]:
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
        meter.lineage.scored(genome, ledger.fitness(objective, violation, guide), is_best)
    ledger.count()
    return objective, violation, guide


@kernel
def measure_all(meter: Meter, measured: Bound, genomes: Genome, scores: Floats) -> int:
    """Score as many genomes as the budget allows, and return how many."""
    for row in range(len(genomes)):
        meter.gate.check(genomes[row])
        if meter.ledger.evaluations >= meter.ledger.limit:
            return row
        scores[row, 0], scores[row, 1], scores[row, 2] = measured(genomes[row])
    return len(genomes)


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
    return float(objective + guide + pricing.ledger.weight * violation)


@kernel
def probe_charge(ledger: Ledger, work: float) -> None:
    ledger.charge(work)


@kernel
def agree(first: float, second: float, scale: float = 0.0) -> bool:
    """Whether two scores differ by no more than rounding can explain, in sums of that scale."""
    if first == second:
        return True
    size = max(abs(first), abs(second))
    if not abs(first - second) < math.inf or (size < 2**43 and first % 1 == second % 1 == 0):
        return False
    # The scale may be that of one huge cost in the first solution, which explains only last digits.
    allowed = max(1e-9 * size, 1e-13 * scale, 1e-4 * min(1.0, max(size, scale)))
    return abs(first - second) <= allowed


class Inspector(Struct):
    ledger: Ledger
    score: Bound
    """With data of its own, so that it can neither mend nor spoil what the shortcuts stored."""
    found: Floats
    complain: Callback


@kernel
def inspect(
    inspector: Inspector, genome: Genome, objective: float, violation: float, guide: float
) -> None:
    """Compare a shortcut's score with full scoring. It draws nothing, and so changes no result."""
    ledger, found = inspector.ledger, inspector.found
    full = inspector.score(genome)
    found[0], found[1], found[2] = objective, violation, guide
    for part in range(3):
        scale = max(ledger.worst, ROUNDING) if part == 1 else ledger.scale
        if not agree(found[part], full[part], scale):
            inspector.complain()
