"""A variant of hump-yard, in which each cancelled train costs a fine."""

from shuntlab.framework import Struct, Term, kernel
from shuntlab.framework.files import Amount
from shuntlab.problems.hump_yard import HumpYard, HumpYardInstance, YardView


class FinedInstance(HumpYardInstance):
    fine: Amount = 5000.0  # In minutes of dwell.


class Fine(Struct):
    amount: float


@kernel
def total_fine(fine: Fine, view: YardView) -> float:
    return fine.amount * (len(view.formed) - view.formed.sum())


class FinedYard(HumpYard):
    name = "fined-yard"
    model = FinedInstance
    fines = Term(total_fine, lambda problem: Fine(amount=problem.instance.fine))
