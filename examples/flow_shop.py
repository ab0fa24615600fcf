"""A new problem in plain Python: the permutation flow shop. Run this file."""

from shuntlab.framework import Genome, Plan, Problem, solve
from shuntlab.operators import Permutation


class FlowShop(Problem):
    """Order the jobs so that the last machine finishes early."""

    name = "flow-shop"

    def __init__(self, instance: dict[str, list[list[float]]]) -> None:
        self.minutes = instance["minutes"]  # A row for each job, a column for each machine.
        self.encoding = Permutation(len(self.minutes))

    def objective(self, genome: Genome) -> float:
        free = [0.0] * len(self.minutes[0])
        for job in genome:
            done = 0.0
            for machine, minutes in enumerate(self.minutes[job]):
                done = free[machine] = max(done, free[machine]) + minutes
        return free[-1]

    def decode(self, genome: Genome) -> Plan:
        return {"order": genome.tolist()}


if __name__ == "__main__":
    shop = FlowShop(
        {"minutes": [[5, 9, 8], [9, 3, 10], [9, 4, 5], [4, 8, 8], [3, 5, 6], [7, 2, 9]]}
    )
    for algorithm in ("sa", "tabu", "ga", "ga-deap", "aco", "random"):
        result = solve(shop, algorithm, seed=1, evaluations=2000)
        print(algorithm, result.objective, result.plan)
