"""The experiments of Zhang et al., on stand-ins, since our copy lacks the paper's tables."""

from shuntlab.framework.harness import Lab, Reproduction
from shuntlab.problems.families import compare_generic

from . import solvers, trade_off, variations
from .family import FAMILY

EVALUATIONS = 5_000


def experiments(lab: Lab) -> None:
    members = FAMILY.members(lab)
    cuts = len(next(iter(members.values()))["cuts"])
    lab.text(
        "The authors published their data and results, in Tables 2 to 7. Our copy lacks them, and"
        f" its text gives neither the number of cuts nor their sizes. Each stand-in has {cuts}."
        " Some of their trains are longer than a track, as section 3.2 allows. The paper's own are"
        " not: its plan without the block sequence splits none. So the claims of section 4.3 are"
        " also judged on a second family, with shorter cuts."
    )
    annealed = variations.reproduce(lab, members)
    known = solvers.reproduce(lab, members, annealed)
    trade_off.reproduce(lab, members)
    FAMILY.show_what_binds(lab, members, known, 4 * EVALUATIONS)
    lab.text(
        "The generic algorithms start from the constructed plan. It is often nearly optimal, so"
        " that they differ little."
    )
    compare_generic(lab, members, known, EVALUATIONS)


REPRODUCTION = Reproduction(
    "track-assignment",
    'Y. Zhang, R. Song, S. He, H. Li and X. Guo, "Optimization of Classification Track Assignment'
    ' Considering Block Sequence at Train Marshaling Yard", Journal of Advanced Transportation,'
    " 2018, doi:10.1155/2018/3802032.",
    experiments,
    paper="Zhang et al. 2018",
    reproducible="Its experiments, on ten stand-ins. Our copy lacks its published data.",
    order=5,
)
