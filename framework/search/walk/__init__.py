"""Local search's view of a problem: one current solution, and changes to try on it."""

from .rebuilding import Rebuilding


class Walk(Rebuilding):
    """A current solution that moves. It works alike from plain Python and inside a kernel.

    Get one from `run.walk()`, and then propose changes and accept some:

        while walk.running():
            if walk.propose() <= walk.cost:
                walk.accept()

    These fields may be read, and none may be changed:

    - `genome`, `objective`, `violation` and `guide` say where the walk stands.
    - `cost` is the one number to compare: the objective, the guide, and the violation at the
      weight `penalty`. The run steers that weight, and all its walks share it.
    - `moves`, `destroys` and `repairs` list the operators. Each has a `weight`, and in Python a
      `name`. A move that can list its neighbours is `enumerable`.
    - `drawn` is the index of the move that was proposed last.
    - `proposal` has the `objective` and the `violation` that the proposed change leads to, and in
      `words` the move's own description of it.
    - `removed` begins with the positions that `destroy` chose.
    - `dropped` and `added` hold what `attributes` found.
    - `typical_climb` is the problem's, or 0 if it gives none.
    - `rng` is the run's random stream, and `evaluations` counts what the run has spent.
    """
