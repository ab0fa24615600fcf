"""The three-station paper: its Table I and Figures 2 and 3, and its general claims."""

from shuntlab.framework import generate
from shuntlab.framework.harness import COMPUTED, STAND_IN, Lab, Reproduction
from shuntlab.problems.families import member_numbers, seeds_on_a_family

from . import general_claims, state_graph, table_one

EVALUATIONS = 5_000


def experiments(lab: Lab) -> None:
    optima = table_one.reproduce(lab)
    state_graph.reproduce(lab)
    general_claims.judge_rules(lab)
    general_claims.judge_growth(lab)
    if lab.full:
        lab.compare_generic([*optima], EVALUATIONS, COMPUTED, main=False, best_known=optima)
    lab.text(
        "The paper's instances are too regular to tell algorithms apart. The generator's are not:"
        " five stations, two locomotives and 60 cars, from the seeds 1 to 10."
    )
    generated = [generate("shuttle", size=60, seed=seed) for seed in member_numbers(lab)]
    lab.compare_generic(
        generated, EVALUATIONS, STAND_IN, folder="generated", seeds=seeds_on_a_family(lab)
    )


REPRODUCTION = Reproduction(
    "shuttle",
    "A paper on scheduling one locomotive among three stations by dynamic programming; our copy"
    " has no title or authors.",
    experiments,
    paper="Three stations (no title)",
    reproducible="Its state counts and state graph, on its own data.",
    order=3,
)
