"""Late-acceptance hill climbing (Burke and Bykov, 2017), in plain Python.

shuntlab solve guo-lei-2014 --plugin examples/late_acceptance.py -a lahc
"""

from shuntlab.framework import Algorithm, Integer, Run


class LateAcceptance(Algorithm):
    """Accepts a move that is no worse than now, or than some steps ago."""

    name = "lahc"
    memory = Integer(200, minimum=1, tune=(5, 20_000), log=True, help="how many steps ago")

    def search(self, run: Run) -> None:
        walk = run.walk()
        past = [walk.cost] * self.memory
        step = 0
        while walk.running():
            if walk.propose() <= max(walk.cost, past[step]):
                walk.accept()
            past[step] = walk.cost
            step = (step + 1) % len(past)
