"""What each operator has done in a run."""

import numpy as np

from ..compiled.arrays import Ints

COUNTS = ("tries", "accepted", "gains", "bests")
TRIES, ACCEPTED, GAINS, BESTS, NEXT_INSPECTION = range(5)
_MOST_OPERATORS = 1024


class Tally:
    """A `table` with a row of counts for each operator."""

    def __init__(self) -> None:
        self._rows: dict[str, int] = {}
        self.table = np.zeros((_MOST_OPERATORS, 5), np.int64)

    def row(self, role: str, name: str) -> int:
        label = name if role == "moves" else f"{role}/{name}"
        return self._rows.setdefault(label, min(len(self._rows), _MOST_OPERATORS - 1))

    def counts(self, role: str, name: str) -> Ints:
        return self.table[self.row(role, name)]  # type: ignore[no-any-return]

    def summary(self) -> dict[str, dict[str, int]]:
        """The counts of each operator that was tried."""
        rows = {label: self.table[row].tolist() for label, row in self._rows.items()}
        return {
            label: dict(zip(COUNTS, row, strict=False)) for label, row in rows.items() if row[TRIES]
        }
