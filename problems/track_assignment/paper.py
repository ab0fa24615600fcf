"""The paper's tabu search (section 3.3)."""

import math

import numpy as np

from shuntlab.framework import Algorithm, Choice, Integer, Ints, Problem, Run, Walk, kernel

from .problem import TrackAssignment

# A cost is a sum of deltas, so one that only rounding has lowered is no new best.
_CLEARLY = 1 - 1e-12


@kernel
def is_tabu(recent: Ints, cut: int, old: int, new: int) -> bool:
    """Whether sending a cut from `old` to `new` undoes a listed (cut, from, to)."""
    for row in range(len(recent)):
        if recent[row, 0] == cut and recent[row, 1] == new and recent[row, 2] == old:
            return True
    return False


@kernel
def _undoes(walk: Walk, recent: Ints) -> bool:
    words = walk.proposal.words
    for pair in range(words[0]):
        cut = words[1 + 2 * pair]
        if is_tabu(recent, cut, walk.genome[cut], words[2 + 2 * pair]):
            return True
    return False


@kernel
def paper_tabu(
    walk: Walk, recent: Ints, always: bool, iterations: int, neighbours: int, penalty: float
) -> int:
    """Returns the iterations done. `recent` has two rows for each move of the tenure."""
    # The walk's own cost holds the guide and a changing weight, which the paper does not have.
    proposal, row = walk.proposal, 0
    lowest = walk.objective + penalty * walk.violation
    for iteration in range(iterations):
        if not walk.running():
            return iteration
        chosen = math.inf
        for _ in range(neighbours):
            if walk.propose() == math.inf:
                break
            cost = proposal.objective + penalty * proposal.violation
            better = proposal.length > 0 and cost < chosen
            if better and (cost < lowest * _CLEARLY or not _undoes(walk, recent)):
                chosen = cost
                walk.hold()
        if chosen < math.inf:
            walk.recall()
        if always or chosen < lowest * _CLEARLY:
            recent[row, 0] = recent[row + 1, 0] = -1
            for pair in range(proposal.words[0] if chosen < math.inf else 0):
                cut = recent[row + pair, 0] = proposal.words[1 + 2 * pair]
                recent[row + pair, 1] = walk.genome[cut]
                recent[row + pair, 2] = proposal.words[2 + 2 * pair]
            row = (row + 2) % len(recent)
        if chosen < math.inf:
            walk.accept()
            lowest = min(lowest, chosen)
    return iterations


class PaperTabu(Algorithm):
    """The paper's tabu search: a random start, and one or two cuts moved in an iteration."""

    name = "paper"
    problem = "track-assignment"

    iterations = Integer(100, minimum=1, help="moves made; the paper has 100")
    tenure = Integer(
        30,
        minimum=1,
        maximum=10**5,
        tune=(1, 100),
        log=True,
        help="the length of the list of moves that may not be undone; the paper has 30",
    )
    renew = Choice(
        "best",
        ("best", "always"),
        tune=False,
        help="list a move only if it gives a new best, as the paper's step 3 does, or always",
    )
    neighbours = Integer(
        0, help="moves drawn in an iteration; 0 means as many as cuts times tracks"
    )

    def sample_size(self, problem: Problem) -> int:
        problem = TrackAssignment.cast(problem)
        return self.neighbours or max(1, len(problem.cuts) * len(problem.instance.tracks))

    def default_evaluations(self, problem: Problem) -> int:
        return 1 + self.iterations * self.sample_size(problem)

    def search(self, run: Run) -> None:
        problem = TrackAssignment.cast(run.problem)
        walk = run.walk("reassign,swap", start=run.sample(1)[0])
        recent = np.full((2 * self.tenure, 3), -1, np.int64)
        # The least violation, a half, then outweighs all that one move can gain.
        penalty = 4 * (1 + problem.stage.dirty_weight) + 1
        neighbours = self.sample_size(problem)
        done = paper_tabu(
            walk, recent, self.renew == "always", self.iterations, neighbours, penalty
        )
        run.note(iterations=done, neighbours=neighbours)
