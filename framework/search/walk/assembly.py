"""Makes a walk from a problem's scorer and a choice of operators."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...compiled.bound import Callback
from ...interfaces.encoding import conform, own_function
from ...interfaces.operators import Mix, Move
from ...interfaces.signatures import description_size
from ..assembly import Assembly, Scoring, take_any_sequence
from ..lottery import lottery
from ..scoring import Inspector
from . import Walk
from .moving import enter, price_and_inspect
from .operators import BoundDestroy, BoundMove, BoundRepair
from .position import Proposal, land

_NOT_ASKED = 'this walk cannot destroy and repair; make it with run.walk(destroy="auto")'
_RARE_STEPS = {"land": land, "enter": enter, "price_and_inspect": price_and_inspect}


def new_walk(assembly: Assembly, moves: Mix, destroys: Mix, repairs: Mix, slots: int) -> Walk:
    """A walk that stands nowhere yet: it must `jump` first."""
    scoring, size, genome = Scoring(assembly), assembly.encoding.size, assembly.genome
    scorer, found = scoring.scorer, np.zeros(3)
    weighing = scoring.weighted.weighing
    if not scoring.weighted.shortcuts_hold:
        scorer = replace(scorer, rescore=None)
        moves = [(replace(move, delta=None), weight) for move, weight in moves]
    shortcuts = scorer.rescore is not None or any(move.delta for move, _ in moves)
    inspector = Inspector(
        ledger=assembly.ledger,
        score=assembly.judge.weighted.score if shortcuts else scoring.score,
        found=found,
        complain=Callback(lambda: assembly.judge.blame_shortcut(walk, found.tolist())),
    )

    def culprit() -> str:
        if assembly.encoding.fault(walk.genome):
            return "an earlier move, or writing into the read-only walk.genome,"
        return f"the move {walk.moves[walk.drawn].name!r}"

    def listed(cls: Any, role: str, name: str, weight: float, **fields: Any) -> Any:
        private = {f"_{field}": value for field, value in fields.items()}
        return cls(name, _weight=weight, _counts=assembly.tally.counts(role, name), **private)

    def bound_move(move: Move, weight: float) -> Any:
        fields = scoring.functions(move, "propose", "apply", "count", "neighbour", "work")
        fields |= {
            role: scoring.of_scorer(role, getattr(move, role)) for role in ("delta", "commit")
        }
        fields |= {f"has_{r}": getattr(move, r) is not None for r in ("delta", "commit", "work")}
        enumerable = move.neighbour is not None
        return listed(BoundMove, "moves", move.name, weight, enumerable=enumerable, **fields)

    def rebuilders(cls: Any, role: str, function: str, mix: Mix) -> tuple[Any, ...]:
        made = []
        # A tuple cannot be empty, so a walk without these operators holds one blank.
        for operator, weight in mix or [(None, 0.0)]:
            name = operator.name if operator else ""
            fields = {function: assembly.bind(function, None, None, _NOT_ASKED)}
            fields |= scoring.functions(operator, function) if operator else {}
            gate = {"gate": assembly.gate_for(f"the repair {name!r}")} if role == "repair" else {}
            made.append(listed(cls, role, name, weight, **fields, **gate))
        return tuple(made)

    steps: Any = {f"_{role}": assembly.bind(role, None, None) for role in _RARE_STEPS}
    walk: Walk = Walk(
        rng=assembly.rng,
        genome=genome(),
        moves=tuple(bound_move(*weighted) for weighted in moves),
        destroys=rebuilders(BoundDestroy, "destroy", "select", destroys),
        repairs=rebuilders(BoundRepair, "repair", "rebuild", repairs),
        proposal=Proposal(words=np.zeros(description_size(size), np.int64), genome=genome()),
        removed=np.zeros(size, np.int64),
        dropped=np.zeros(size + 1, np.int64),
        added=np.zeros(size + 1, np.int64),
        _ledger=assembly.ledger,
        _lineage=assembly.lineage,
        _typical_climb=assembly.typical_climb,
        _weights=weighing.weights if weighing and assembly.goal.front else np.zeros(0),
        _held=Proposal(words=np.zeros(description_size(size), np.int64), genome=genome()),
        _candidate=genome(),
        _saved=genome(slots),
        _saved_scores=np.full((slots, 3), -1.0),
        _lottery=lottery(moves),
        _destroy_lottery=lottery(destroys),
        _repair_lottery=lottery(repairs),
        _is_removed=np.zeros(size, np.bool_),
        _gate=assembly.gate,
        _move_gate=assembly.gate_for(culprit),
        _probe=scoring.probe,
        _measure=scoring.measure,
        _full_score=scoring.score,
        _rescore=scoring.of_scorer("rescore", scorer.rescore),
        _follow=scoring.of_scorer("follow", scorer.follow),
        _attributes=own_function(assembly.encoding, "attributes"),
        _has_rescore=scorer.rescore is not None,
        _has_follow=scorer.follow is not None,
        _inspector=inspector,
        _feature_penalties=assembly.bind("cost", None, None),
        # An inspection takes as long as about `size / 4` deltas.
        _inspection_gap=1 if assembly.inspect_all else 500 + 50 * size,
        **steps,
    )
    for role, step in _RARE_STEPS.items():
        steps[f"_{role}"]._join(step, walk)
    assembly.walks.add(walk)
    take_any_sequence(walk, partial(conform, assembly.encoding), "jump")
    return walk
