"""A constructive method's view of a problem: a solution that grows by one chosen step at a time."""

import math

from ..compiled.arrays import Floats, Genome, Ints, copy_genome
from ..compiled.bound import Bound
from ..compiled.kernel import kernel
from ..interfaces.probe import Partial, Probe
from .gate import Gate
from .ledger import Budgeted
from .tally import TRIES
from .walk import DRAWS


class Builder(Budgeted):
    """A partial solution. It works alike from plain Python and inside a kernel.

    These fields may be read, and none may be changed:

    - `costs` holds what each of the latest `options` would cost.
    - `genome` is the solution, once there are no options. Score it with a walk or a space.
    - `has_bound` and `has_key` say whether the problem gives `bound` and `key`.
    - `rng` is the run's random stream.
    """

    genome: Genome
    costs: Floats
    has_bound: bool
    has_key: bool

    partial: Partial
    probe: Probe
    gate: Gate
    counts: Ints
    choices: Ints
    make_empty: Bound
    list_options: Bound
    make_step: Bound
    find_bound: Bound
    find_key: Bound
    saved_genomes: Genome
    saved_ints: Ints
    saved_floats: Floats
    saved_marks: Ints
    """The steps and the serial number of each saved state."""
    # Each state gets a serial number, so that no option is applied to a state that lacks it.
    states: int = 0
    state: int = 0
    listed_state: int = -1
    listed: int = 0

    @kernel
    def construct(self, greed: float) -> Genome:
        """A complete genome, in an array that is used again.

        Each step is drawn from the options whose cost is within `1 - greed` of the way from the
        cheapest to the dearest. So a greed of 1 is greedy, and 0 is random.
        """
        self.begin()
        while self.options() > 0:
            least, most = math.inf, -math.inf
            for cost in self.costs[: self.listed]:
                if cost < math.inf:
                    least, most = min(least, cost), max(most, cost)
            limit = least + (1 - greed) * (most - least) if 0 < greed < 1 else least
            chosen = seen = 0
            for option in range(self.listed):
                if greed <= 0 or not self.costs[option] > limit:
                    seen += 1
                    chosen = option if self.rng.integers(seen) == 0 else chosen
            self.extend(chosen)
        return self.genome

    @kernel
    def begin(self) -> None:
        """Start from nothing."""
        self.partial.steps = 0
        self.make_empty(self.partial, self.rng)
        self._changed()

    @kernel
    def options(self) -> int:
        """List the possible next steps, and return how many: 0 once the genome is complete.

        It costs what the problem charges for pricing them.
        """
        self.listed = self.list_options(self.partial, self.probe, self.choices, self.costs)
        self.listed_state = self.state
        self.ledger.charge(1 / DRAWS)
        if self.listed == 0:
            self.gate.check(self.genome)
            self.counts[TRIES] += 1
        return int(self.listed)

    @kernel
    def extend(self, option: int) -> None:
        """Make the step with that index among the options. They hold again after a `restore`."""
        if self.listed_state != self.state or not 0 <= option < self.listed:
            raise IndexError("extend takes the index of an option of this partial solution")
        self.make_step(self.partial, self.choices[option])
        self.partial.steps += 1
        self._changed()

    @kernel
    def bound(self) -> float:
        """An objective below which no completion goes. An option adds its cost to it."""
        return float(self.find_bound(self.partial))

    @kernel
    def key(self) -> int:
        """Of two partial solutions with one key, that with the lower bound dominates."""
        return int(self.find_key(self.partial))

    @kernel
    def save(self, slot: int = 0) -> None:
        """Remember the partial solution in one of the builder's slots."""
        if not 0 <= slot < len(self.saved_marks):
            raise IndexError(
                "the builder has no such slot; ask for more with run.builder(slots=...)"
            )
        copy_genome(self.genome, self.saved_genomes[slot])
        copy_genome(self.partial.ints, self.saved_ints[slot])
        copy_genome(self.partial.floats, self.saved_floats[slot])
        self.saved_marks[slot, 0], self.saved_marks[slot, 1] = self.partial.steps, self.state

    @kernel
    def restore(self, slot: int = 0) -> None:
        """Go back to a saved partial solution, free of charge."""
        if not (0 <= slot < len(self.saved_marks) and self.saved_marks[slot, 1] > 0):
            raise IndexError("nothing has been saved in that slot")
        copy_genome(self.saved_genomes[slot], self.genome)
        copy_genome(self.saved_ints[slot], self.partial.ints)
        copy_genome(self.saved_floats[slot], self.partial.floats)
        self.partial.steps, self.state = self.saved_marks[slot, 0], self.saved_marks[slot, 1]

    @kernel
    def _changed(self) -> None:
        self.states += 1
        self.state = self.states
