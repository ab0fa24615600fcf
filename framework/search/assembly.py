"""Joins a problem's scorer and operators into the walks, spaces and builders of one run."""

import weakref
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np

from ..compiled.arrays import Floats
from ..compiled.bound import Bound, Callback
from ..compiled.random import Random
from ..errors import NotApplicableError, PluginError
from ..interfaces import signatures
from ..interfaces.encoding import conform, own_function
from ..interfaces.operators import Ant, Construction, Crossover, Mix, Move, Operator
from ..interfaces.probe import Partial, Probe
from ..interfaces.problem import Problem, problem_name
from . import breeding, scoring
from .builder import Builder
from .gate import Gate, gate_for
from .judge import Judge
from .ledger import Ledger
from .lottery import lottery
from .space import Space
from .tally import Tally
from .walk import BoundDestroy, BoundMove, BoundRepair, Proposal, Walk

_SURELY_CALLED = ("propose", "delta", "commit", "rescore", "select", "rebuild", "cross", "build")
_NOT_ASKED = 'this walk cannot destroy and repair; make it with run.walk(destroy="auto")'


class Bench:
    """One scorer, with the scratch space that it shares with the problem's own operators."""

    def __init__(self, assembly: "Assembly") -> None:
        self.encoding, self.bind = assembly.encoding, assembly.bind
        self.scorer = assembly.problem.scorer()
        ledger, gate = assembly.ledger, assembly.gate
        self.score = self.of_scorer("score", self.scorer.score)
        self.meter = scoring.Meter(
            ledger=ledger,
            lineage=assembly.tally.lineage,
            gate=gate,
            score=self.score,
            scratch=assembly.genome(),
        )
        self.measure = self.bind("score", scoring.measure, self.meter)
        pricing = scoring.Pricing(
            ledger=ledger, gate=gate, measure=self.measure, admitted=assembly.genome()
        )
        self.probe = Probe(
            rng=assembly.rng,
            cost=self.bind("cost", scoring.probe_cost, pricing),
            charge=self.bind("charge", scoring.probe_charge, ledger),
        )

    def of_scorer(self, role: str, function: Any) -> Bound:
        return self.bind(role, function, self.scorer.data)

    def functions(self, operator: Operator, *roles: str) -> dict[str, Any]:
        """Functions of an operator, joined to the data that it is to get."""
        if operator.data:
            data = operator.data(self.probe)
        else:
            data = self.encoding.data() if operator.encoding else self.scorer.data
        lacks = f"the {operator.kind} {operator.name!r} has no"
        return {
            role: self.bind(role, getattr(operator, role), data, f"{lacks} {role}")
            for role in roles
        }


class Assembly:
    def __init__(self, problem: Problem, ledger: Ledger, rng: Random, inspect_all: bool) -> None:
        self.problem = problem
        self.encoding = problem.encoding
        self.ledger = ledger
        self.rng = rng
        self.inspect_all = inspect_all
        self.judge = Judge(problem)
        self.tally = Tally(self.encoding.size)
        self.accepts = own_function(self.encoding, "accepts")
        self.gate = self.gate_for(None)
        self._walks: weakref.WeakSet[Walk] = weakref.WeakSet()

    def bind(self, role: str, function: Any, data: Any, missing: str = "") -> Bound:
        bound = signatures.bind(role, function, data, self.encoding.dtype, missing)
        if role in _SURELY_CALLED:
            bound._expect_call()
        return bound

    def genome(self, *rows: int) -> Any:
        return np.zeros((*rows, self.encoding.size), self.encoding.dtype)

    def gate_for(self, maker: str | Callable[[], str] | None) -> Gate:
        return gate_for(self.encoding, self.accepts, maker)

    @cached_property
    def bench(self) -> Bench:
        """For scoring alone, and for operators that need nothing followed."""
        return Bench(self)

    @cached_property
    def sample(self) -> Bound:
        return own_function(self.encoding, "sample")

    @cached_property
    def typical_climb(self) -> float:
        climb = self.problem.typical_climb() or 0.0
        if not (isinstance(climb, Real) and 0 <= climb < np.inf):
            raise PluginError(f"typical_climb() must be None or a number from 0, not {climb!r}")
        return float(climb)

    def reweigh(self) -> None:
        """Bring every walk's cost up to date with the weight of violations."""
        for walk in self._walks:
            if walk.violation > 0 and walk.objective < np.inf:
                walk.cost = walk.objective + walk.guide + self.ledger.weight * walk.violation

    # Walks

    def walk(self, moves: Mix, destroys: Mix, repairs: Mix, slots: int) -> Walk:
        """A walk that stands nowhere yet: it must `jump` first."""
        bench, size = Bench(self), self.encoding.size
        scorer, words = bench.scorer, signatures.description_size(size)
        shortcuts = scorer.rescore is not None or any(move.delta for move, _ in moves)
        found = np.zeros(3)
        inspector = scoring.Inspector(
            ledger=self.ledger,
            score=self.judge.bound if shortcuts else bench.score,
            found=found,
            complain=Callback(lambda: self.judge.blame_shortcut(walk, found.tolist())),
        )
        walk: Walk = Walk(
            rng=self.rng,
            ledger=self.ledger,
            genome=self.genome(),
            moves=tuple(self._move(bench, *weighted) for weighted in moves),
            destroys=tuple(self._destroy(bench, *pair) for pair in destroys or [(None, 0.0)]),
            repairs=tuple(self._repair(bench, *pair) for pair in repairs or [(None, 0.0)]),
            dropped=np.zeros(size + 1, np.int64),
            added=np.zeros(size + 1, np.int64),
            typical_climb=self.typical_climb,
            candidate=self.genome(),
            proposal=Proposal(words=np.zeros(words, np.int64), genome=self.genome()),
            held=Proposal(words=np.zeros(words, np.int64), genome=self.genome()),
            saved=self.genome(slots),
            saved_scores=np.full((slots, 3), -1.0),
            lottery=lottery(moves),
            destroy_lottery=lottery(destroys),
            repair_lottery=lottery(repairs),
            removed=np.zeros(size, np.int64),
            is_removed=np.zeros(size, np.bool_),
            gate=self.gate,
            move_gate=self.gate_for(lambda: self._culprit(walk)),
            probe=bench.probe,
            measure=bench.measure,
            score=bench.score,
            rescore=bench.of_scorer("rescore", scorer.rescore),
            follow=bench.of_scorer("follow", scorer.follow),
            inspect=self.bind("inspect", scoring.inspect, inspector),
            find_attributes=own_function(self.encoding, "attributes"),
            reweigh_all=Callback(self.reweigh),
            has_rescore=scorer.rescore is not None,
            has_follow=scorer.follow is not None,
            # An inspection takes as long as about `size / 4` deltas.
            inspection_gap=1 if self.inspect_all else 500 + 50 * size,
        )
        self._walks.add(walk)
        for each in self._walks:
            each.alone = len(self._walks) == 1
        _take_any_sequence(walk, partial(conform, self.encoding), "jump")
        return walk

    def _culprit(self, walk: Any) -> str:
        if self.encoding.fault(walk.genome):
            return "an earlier move, or writing into the read-only walk.genome,"
        return f"the move {walk.moves[walk.drawn].name!r}"

    def _move(self, bench: Bench, move: Move, weight: float) -> Any:
        return self.tally.listed(
            BoundMove,
            "moves",
            move.name,
            weight,
            **bench.functions(move, "propose", "apply", "count", "neighbour", "work"),
            delta=bench.of_scorer("delta", move.delta),
            commit=bench.of_scorer("commit", move.commit),
            has_delta=move.delta is not None,
            has_commit=move.commit is not None,
            has_work=move.work is not None,
            enumerable=move.neighbour is not None,
        )

    def _functions(self, bench: Bench, operator: Operator | None, role: str) -> dict[str, Bound]:
        if operator is None:
            return {role: self.bind(role, None, None, _NOT_ASKED)}
        return bench.functions(operator, role)

    def _destroy(self, bench: Bench, operator: Operator | None, weight: float) -> Any:
        name, functions = (
            operator.name if operator else "",
            self._functions(bench, operator, "select"),
        )
        return self.tally.listed(BoundDestroy, "destroy", name, weight, **functions)

    def _repair(self, bench: Bench, operator: Operator | None, weight: float) -> Any:
        name, functions = (
            operator.name if operator else "",
            self._functions(bench, operator, "rebuild"),
        )
        gate = self.gate_for(f"the repair {name!r}")
        return self.tally.listed(BoundRepair, "repair", name, weight, gate=gate, **functions)

    # Whole genomes

    def _maker(self, name: str, check: bool) -> dict[str, Any]:
        self.tally.lineage.in_use = True
        return {
            "lineage": self.tally.lineage,
            "gate": self.gate,
            "result_gate": self.gate_for(name),
            # Only a check that goes through Python is worth leaving out.
            "checks_all": check or self.accepts.function is self.encoding.accepts,
            "unchecked": 2**62 if self.inspect_all else 50,
        }

    def crossover(self, operator: Crossover, check: bool) -> Bound:
        crosser = breeding.Crosser(
            **self._maker(f"the crossover {operator.name!r}", check),
            **Bench(self).functions(operator, "cross"),
            row=self.tally.row("crossover", operator.name),
        )
        return self.bind("cross", breeding.cross, crosser)

    def mutation(self, mix: Mix, check: bool) -> Bound:
        bench = Bench(self)
        moves = [
            breeding.Mutation(
                **bench.functions(move, "propose", "apply", "work"),
                follow=bench.of_scorer("follow", None if move.encoding else bench.scorer.follow),
                has_follow=not move.encoding and bench.scorer.follow is not None,
                has_work=move.work is not None,
                row=self.tally.row("mutation", move.name),
            )
            for move, _ in mix
        ]
        mutator = breeding.Mutator(
            **self._maker(f"the mutation {','.join(move.name for move, _ in mix)!r}", check),
            rng=self.rng,
            ledger=self.ledger,
            moves=tuple(moves),
            lottery=lottery(mix),
            words=np.zeros(signatures.description_size(self.encoding.size), np.int64),
        )
        return self.bind("mutate", breeding.mutate, mutator)

    def ant(self, ant: Ant) -> tuple[Bound, Bound, Floats]:
        shape = ant.shape(self.encoding)
        given = self.problem.heuristic(ant.name)
        heuristic = np.ones(shape) if given is None else np.array(given, np.float64)
        if heuristic.shape != shape or not (np.isfinite(heuristic) & (heuristic >= 0)).all():
            raise PluginError(f"heuristic({ant.name!r}) must be {shape} finite numbers from 0")
        guarded = breeding.GuardedAnt(
            **self._maker(f"the ant {ant.name!r}", True),
            **Bench(self).functions(ant, "build", "cells"),
            row=self.tally.row("ant", ant.name),
            rows=shape[0],
            columns=shape[1],
            genes=self.encoding.size,
        )
        build, cells = (self.bind(r, getattr(breeding, r), guarded) for r in ("build", "cells"))
        return build, cells, heuristic

    def attributes(self) -> Bound:
        guarded = breeding.GuardedAttributes(
            gate=self.gate,
            attributes=own_function(self.encoding, "attributes"),
            before=self.genome(),
            after=self.genome(),
        )
        return self.bind("attributes", breeding.attributes, guarded)

    def space(self, crossover: Callable[[], Bound], mutation: Callable[[], Bound]) -> Space:
        def unless_lacking(role: str, make: Callable[[], Bound]) -> Bound:
            try:
                return make()
            except NotApplicableError as error:
                return self.bind(role, None, None, error.cause)

        roles = ("differences", "step_towards", "read_keys", "write_keys")
        own: dict[str, Any] = {role: own_function(self.encoding, role) for role in roles}
        space = Space(
            rng=self.rng,
            ledger=self.ledger,
            size=self.encoding.size,
            one=self.genome(),
            other=self.genome(),
            keys=np.zeros(self.encoding.size),
            gate=self.gate,
            key_gate=self.gate_for(f"{type(self.encoding).__name__}.from_keys"),
            measure=self.bench.measure,
            fill=self.sample,
            crossover=unless_lacking("cross", crossover),
            mutation=unless_lacking("mutate", mutation),
            **own,
        )
        methods = ("evaluate", "cross", "mutate", "distance", "step", "to_keys")
        _take_any_sequence(space, partial(conform, self.encoding), *methods)
        _take_any_sequence(space, lambda keys: np.array(keys, np.float64).ravel(), "from_keys")
        return space

    def builder(self, construction: Construction, slots: int) -> Builder:
        bench, genome = Bench(self), self.genome()
        ints, floats, options = construction.shape(self.encoding)
        functions = bench.functions(construction, "begin", "options", "extend", "bound", "key")
        if construction.bound is None:
            missing = f"{problem_name(self.problem)} has no bound for partial solutions"
            functions["bound"] = self.bind("bound", None, None, missing)
        builder = Builder(
            rng=self.rng,
            ledger=self.ledger,
            genome=genome,
            costs=np.zeros(options),
            has_bound=construction.bound is not None,
            has_key=construction.key is not None,
            partial=Partial(genome=genome, ints=np.zeros(ints, np.int64), floats=np.zeros(floats)),
            probe=bench.probe,
            gate=self.gate_for(f"the construction {construction.name!r}"),
            counts=self.tally.counts("construction", construction.name),
            choices=np.zeros(options, np.int64),
            make_empty=functions["begin"],
            list_options=functions["options"],
            make_step=functions["extend"],
            find_bound=functions["bound"],
            find_key=functions["key"],
            saved_genomes=self.genome(slots),
            saved_ints=np.zeros((slots, ints), np.int64),
            saved_floats=np.zeros((slots, floats)),
            saved_marks=np.zeros((slots, 2), np.int64),
        )
        builder.begin()
        return builder


def _take_any_sequence(struct: Any, convert: Callable[[Any], Any], *methods: str) -> None:
    """Let Python pass lists and the like, without compiling a method anew for each type."""

    def converting(method: Any) -> Callable[..., Any]:
        def call(*given: Sequence[Any], **named: Sequence[Any]) -> Any:
            return method(*map(convert, given), **{k: convert(v) for k, v in named.items()})

        return call

    for name in methods:
        setattr(struct, name, converting(getattr(struct, name)))
