"""A constructive method's view of a problem: a solution that grows by one chosen step at a time."""

import math

from ..compiled.arrays import Floats, Genome, Ints, copy_genome
from ..compiled.bound import Bound
from ..compiled.kernel import kernel
from ..interfaces.probe import Partial, Probe
from .gate import Gate
from .ledger import DRAWS, Budgeted
from .sealed import Shown
from .tally import TRIES


class Builder(Budgeted):
    """A partial solution. It works alike from plain Python and inside a kernel.

    Get one from `run.builder()`. This builds a genome greedily:

        builder.begin()
        count = builder.options()
        while count > 0:
            builder.extend(builder.costs[:count].argmin())
            count = builder.options()

    These fields may be read, and none may be changed:

    - `costs` holds what each of the latest `options` would cost.
    - `genome` is the solution, once there are no options. Score it with a walk or a space.
    - `has_bound` and `has_key` say whether the problem gives `bound` and `key`.
    - `rng` is the run's random stream, and `evaluations` counts what the run has spent.
    """

    genome: Genome
    costs: Floats
    has_bound = Shown[bool]("_has_bound")
    has_key = Shown[bool]("_has_key")

    _has_bound: bool
    _has_key: bool
    _partial: Partial
    _probe: Probe
    _gate: Gate
    _counts: Ints
    _choices: Ints
    _make_empty: Bound
    _list_options: Bound
    _make_step: Bound
    _find_bound: Bound
    _find_key: Bound
    _saved_genomes: Genome
    _saved_ints: Ints
    _saved_floats: Floats
    _saved_marks: Ints
    """The steps and the serial number of each saved state."""
    # Each state gets a serial number, so that no option is applied to a state that lacks it.
    _states: int = 0
    _state: int = 0
    _listed_state: int = -1
    _listed: int = 0

    @kernel
    def construct(self, greed: float) -> Genome:
        """A complete genome, in an array that is used again.

        Each step is drawn from the options whose cost is within `1 - greed` of the way from the
        cheapest to the dearest. So a greed of 1 is greedy, and 0 is random.
        """
        self.begin()
        while self.options() > 0:
            least, most = math.inf, -math.inf
            for cost in self.costs[: self._listed]:
                if cost < math.inf:
                    least, most = min(least, cost), max(most, cost)
            limit = least + (1 - greed) * (most - least) if 0 < greed < 1 else least
            chosen = seen = 0
            for option in range(self._listed):
                if greed <= 0 or not self.costs[option] > limit:
                    seen += 1
                    chosen = option if self.rng.integers(seen) == 0 else chosen
            self.extend(chosen)
        return self.genome

    @kernel
    def begin(self) -> None:
        """Start from nothing."""
        self._partial.steps = 0
        self._make_empty(self._partial, self.rng)
        self._changed()

    @kernel
    def options(self) -> int:
        """List the possible next steps, and return how many: 0 once the genome is complete.

        It costs what the problem charges for pricing them.
        """
        self._listed = self._list_options(self._partial, self._probe, self._choices, self.costs)
        self._listed_state = self._state
        self._ledger.charge(1 / DRAWS)
        if self._listed == 0:
            self._gate.check(self.genome)
            self._counts[TRIES] += 1
        return int(self._listed)

    @kernel
    def extend(self, option: int) -> None:
        """Make the step with that index among the options. They hold again after a `restore`."""
        if self._listed_state != self._state or not 0 <= option < self._listed:
            raise IndexError("extend takes the index of an option of this partial solution")
        self._make_step(self._partial, self._choices[option])
        self._partial.steps += 1
        self._changed()

    @kernel
    def bound(self) -> float:
        """An objective below which no completion goes. An option adds its cost to it."""
        return float(self._find_bound(self._partial))

    @kernel
    def key(self) -> int:
        """Of two partial solutions with one key, that with the lower bound dominates."""
        return int(self._find_key(self._partial))

    @kernel
    def save(self, slot: int = 0) -> None:
        """Remember the partial solution in one of the builder's slots."""
        if not 0 <= slot < len(self._saved_marks):
            raise IndexError(
                "the builder has no such slot; ask for more with run.builder(slots=...)"
            )
        copy_genome(self.genome, self._saved_genomes[slot])
        copy_genome(self._partial.ints, self._saved_ints[slot])
        copy_genome(self._partial.floats, self._saved_floats[slot])
        self._saved_marks[slot, 0], self._saved_marks[slot, 1] = self._partial.steps, self._state

    @kernel
    def restore(self, slot: int = 0) -> None:
        """Go back to a saved partial solution, free of charge."""
        if not (0 <= slot < len(self._saved_marks) and self._saved_marks[slot, 1] > 0):
            raise IndexError("nothing has been saved in that slot")
        copy_genome(self._saved_genomes[slot], self.genome)
        copy_genome(self._saved_ints[slot], self._partial.ints)
        copy_genome(self._saved_floats[slot], self._partial.floats)
        self._partial.steps, self._state = self._saved_marks[slot, 0], self._saved_marks[slot, 1]

    @kernel
    def _changed(self) -> None:
        self._states += 1
        self._state = self._states
