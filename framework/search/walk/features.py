"""The features of a walk's solution, and an algorithm's penalties on them."""

import math
from typing import Any

import numpy as np

from ...compiled.arrays import Floats, Genome, Ints
from ...compiled.bound import Bound
from ...compiled.kernel import kernel
from ...compiled.struct import Struct
from ...errors import PluginError
from ...interfaces.encoding import own_function
from ...interfaces.signatures import description_size
from ..assembly import Assembly
from ..sealed import Sealed, Shown
from . import Walk

_SLOTS = 262_139  # A prime, since features are numbered in rows and columns.
_EMPTY = -(2**63)


class PenaltyTable(Struct):
    """A hash table from features to their penalties."""

    list_features: Bound
    found: Ints
    features: Ints
    amounts: Floats
    used: int = 0


@kernel
def _slot(table: PenaltyTable, feature: int) -> int:
    slot = feature % _SLOTS
    while table.features[slot] != feature and table.features[slot] != _EMPTY:
        slot = (slot + 1) % _SLOTS
    return slot


@kernel
def _total(table: PenaltyTable, genome: Genome) -> float:
    total = 0.0
    for index in range(table.list_features(genome, table.found)):
        total += table.amounts[_slot(table, table.found[index])]
    return total


class Features(Sealed, methods=True):
    """What a walk's solution is made of, for guided local search and other long-term memory.

    Get one from `run.features(walk)`. A feature is a whole number for one of the attributes of tabu
    search, such as an arc of a route. Penalties count in the walk's costs, but not in its `fitness`
    or in the result. These fields may be read:

    - `listed` and `costs` begin with the features that `list` found, and with what each costs.
    - `has_costs` says whether the problem knows those costs. If not, each is 1.
    """

    listed: Ints
    costs: Floats
    has_costs = Shown[bool]("_has_costs")

    _has_costs: bool
    _all_costs: Floats
    _walk: Walk
    _table: PenaltyTable

    @kernel
    def list(self) -> int:
        """Find the features of the solution that the walk stands on, and return how many."""
        count = self._table.list_features(self._walk.genome, self.listed)
        for index in range(count if self._has_costs else 0):
            if not 0 <= self.listed[index] < len(self._all_costs):
                raise PluginError("feature_costs must have an entry for every feature")
            self.costs[index] = self._all_costs[self.listed[index]]
        return int(count)

    @kernel
    def penalty(self, feature: int) -> float:
        """The sum of the amounts that this feature has been given."""
        return float(self._table.amounts[_slot(self._table, feature)])

    @kernel
    def penalise(self, feature: int, amount: float) -> None:
        """Add `amount` to the cost of every solution that has the feature. It may be below 0."""
        table, walk = self._table, self._walk
        slot = _slot(table, feature)
        if not abs(amount) < math.inf or table.used > _SLOTS // 2:
            raise ValueError("a penalty must be finite, and at most 130,000 features can have one")
        table.used += table.features[slot] == _EMPTY
        table.features[slot] = feature
        table.amounts[slot] += amount
        walk._penalised = True
        walk._arrive(walk._score())


def new_features(assembly: Assembly, walk: Any) -> Features:
    room = description_size(assembly.encoding.size)
    costs = None if assembly.goal.changed else assembly.problem.feature_costs()
    if walk._feature_penalties.function is None:
        table = PenaltyTable(
            list_features=own_function(assembly.encoding, "features"),
            found=np.zeros(room, np.int64),
            features=np.full(_SLOTS, _EMPTY),
            amounts=np.zeros(_SLOTS),
        )
        walk._feature_penalties._join(_total, table)
    return Features(
        listed=np.zeros(room, np.int64),
        costs=np.ones(room),
        _has_costs=costs is not None,
        _all_costs=np.array(0 if costs is None else costs, np.float64).ravel(),
        _walk=walk,
        _table=walk._feature_penalties.data,
    )
