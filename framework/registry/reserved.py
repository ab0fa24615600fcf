"""The names that a built-in keeps, even if a plugin has one of that name.

These are the first release's. Never add to them: a plugin may have had any other name before
Shuntlab did, and must go on working, so every later built-in gives way to it in silence.
"""

from typing import Any

_PROBLEMS = "siding-route wagon-delivery shuttle wagon-flow track-assignment"
_RESERVED = {
    "problem": _PROBLEMS,
    "reproduction": _PROBLEMS,
    "command": "tune",
    "suite": "",
    "algorithm": "aco exact fifo ga ga-deap paper random sa tabu",
    "move": """
        2-opt adopt advance chain defer dissolve eject exchange insert match near-2-opt
        near-exchange near-insert paper pin reassign rebuild relink relocate reorder replan reroute
        reschedule retime reverse segment-exchange shift slide span split swap tails tidy trade
        transfer trip two-trades wait
    """,
    "crossover": """
        alternate graft order partially-mapped periods precedence-preserving stretch two-point
        uniform
    """,
    "ant": "arcs dispatch dispatcher positions trains values",
}


def is_open(kind: str, name: str, offered: Any) -> bool:
    """Whether a plugin may take this name from a built-in. `kind` is that of the hook."""
    if kind == "operator":
        return name not in _RESERVED.get(getattr(offered, "kind", ""), "").split()
    own = getattr(offered, "problem", None)
    return name not in _RESERVED[kind].split() or (own is not None and own not in _PROBLEMS.split())
