"""Random sampling, the floor that any method must beat."""

from shuntlab.framework import Algorithm, Problem, Run


class RandomSearch(Algorithm):
    """Independent random genomes. It ignores the problem's starting solution."""

    name = "random"

    def default_evaluations(self, problem: Problem) -> int:
        return min(problem.effort, 100_000)

    def search(self, run: Run) -> None:
        batch = max(1, min(256, 20_000 // run.encoding.size))
        while run.running():
            run.evaluate_all(run.sample(batch))
