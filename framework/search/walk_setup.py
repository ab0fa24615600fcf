"""Joining a problem's scorer and moves into a walk."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..compiled.arrays import Ints
from ..compiled.random import Random
from ..interfaces.operators import Move, Operator
from ..interfaces.problem import Problem, Scorer
from .ledger import Ledger
from .signatures import bind, description_size
from .walk import BoundMove, Proposal, Walk

_TICKETS = 256


def operator_data(operator: Operator, problem: Problem, scorer: Scorer) -> Any:
    return problem.encoding.data() if operator.encoding else scorer.data


def lottery(weights: Sequence[float]) -> Ints:
    """Indexes in proportion to their weights, each at least once, to draw from uniformly."""
    tickets = np.maximum(1, np.round(np.array(weights) * _TICKETS / sum(weights)))
    counts = tickets.astype(np.int64)
    return np.repeat(np.arange(len(weights)), counts // np.gcd.reduce(counts))


def _bind_move(move: Move, problem: Problem, scorer: Scorer) -> BoundMove:
    data, encoding = operator_data(move, problem, scorer), problem.encoding
    return BoundMove(
        propose=bind(move, "propose", data, encoding),
        apply=bind(move, "apply", data, encoding),
        delta=bind(move, "delta", scorer.data, encoding),
        commit=bind(move, "commit", scorer.data, encoding),
        has_delta=move.delta is not None,
        has_commit=move.commit is not None,
    )


def build_walk(
    problem: Problem,
    scorer: Scorer,
    moves: Sequence[tuple[Move, float]],
    ledger: Ledger,
    rng: Random,
) -> Walk:
    """A walk that stands nowhere yet: it must `jump` first."""
    encoding = problem.encoding
    return Walk(
        rng=rng,
        genome=np.zeros(encoding.size, encoding.dtype),
        candidate=np.zeros(encoding.size, encoding.dtype),
        proposal=Proposal(words=np.zeros(description_size(encoding), np.int64)),
        held=Proposal(words=np.zeros(description_size(encoding), np.int64)),
        ledger=ledger,
        moves=tuple(_bind_move(move, problem, scorer) for move, _ in moves),
        lottery=lottery([weight for _, weight in moves]),
        score=bind(scorer, "score", scorer.data, encoding),
        rescore=bind(scorer, "rescore", scorer.data, encoding),
        follow=bind(scorer, "follow", scorer.data, encoding),
        has_rescore=scorer.rescore is not None,
        has_follow=scorer.follow is not None,
        penalty=problem.penalty or 0.0,
        patience=100 + 5 * encoding.size,
    )
