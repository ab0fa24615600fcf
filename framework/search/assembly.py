"""Joins a problem's scorer and operators into the spaces and builders of one run."""

import weakref
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np

from ..compiled.arrays import Floats
from ..compiled.bound import Bound, Callback
from ..compiled.random import Random
from ..errors import PluginError
from ..interfaces import signatures
from ..interfaces.encoding import conform, own_function
from ..interfaces.operators import Ant, Construction, Crossover, Mix, Operator
from ..interfaces.probe import Partial, Probe
from ..interfaces.problem import problem_name
from . import breeding, lineage
from .builder import Builder
from .gate import Gate, accept_any, gate_for
from .judge import Judge
from .ledger import Ledger
from .lottery import lottery
from .objectives.archiving import FrontKeeper, score_and_archive
from .objectives.goal import Goal
from .objectives.weighing import weighted
from .scoring import Meter, Pricing, measure, probe_cost
from .space import Space
from .tally import Tally
from .walk import Walk

_SURELY_CALLED = ("propose", "delta", "commit", "rescore", "select", "rebuild", "cross", "build")


class Scoring:
    """One scorer, with the scratch space that it shares with the problem's own operators."""

    def __init__(self, assembly: "Assembly") -> None:
        self.encoding, self.bind = assembly.encoding, assembly.bind
        ledger, gate, keeper = assembly.ledger, assembly.gate, assembly.keeper
        self.weighted = weighted(assembly.goal, keeper.names if keeper else ())
        self.scorer = self.weighted.scorer
        self.score = self.weighted.score
        if keeper:
            self.score = self.bind("score", score_and_archive, keeper.join(self.weighted, ledger))
        meter = Meter(
            ledger=ledger,
            lineage=assembly.lineage,
            credit_makers=self.bind("credit_makers", lineage.scored, assembly.lineage),
            score=self.score,
            scratch=assembly.genome(),
        )
        self.measure = self.bind("score", measure, meter)
        pricing = Pricing(
            ledger=ledger, gate=gate, measure=self.measure, admitted=assembly.genome()
        )
        self.probe = Probe(
            rng=assembly.rng,
            cost=self.bind("cost", probe_cost, pricing),
            charge=self.bind("charge", Ledger.charge, ledger),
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
    def __init__(
        self, goal: Goal, keeper: FrontKeeper | None, ledger: Ledger, rng: Random, inspect_all: bool
    ) -> None:
        self.goal, self.keeper = goal, keeper
        self.problem = goal.problem
        self.encoding = goal.problem.encoding
        self.ledger = ledger
        self.rng = rng
        self.inspect_all = inspect_all
        self.judge = Judge(goal)
        self.tally = Tally()
        self.lineage = lineage.new_lineage(
            self.tally.table, self.encoding.size, Callback(self.end_descents)
        )
        self.accepts = own_function(self.encoding, "accepts")
        self.gate = self.gate_for(None)
        self.walks: weakref.WeakSet[Walk] = weakref.WeakSet()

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
    def scoring(self) -> Scoring:
        """For scoring alone, and for operators that need nothing followed."""
        return Scoring(self)

    @cached_property
    def sample(self) -> Bound:
        return own_function(self.encoding, "sample")

    @cached_property
    def typical_climb(self) -> float:
        climb = 0.0 if self.goal.changed else self.problem.typical_climb() or 0.0
        if not (isinstance(climb, Real) and 0 <= climb < np.inf):
            raise PluginError(f"typical_climb() must be None or a number from 0, not {climb!r}")
        return float(climb)

    def reweigh(self) -> None:
        """Bring every walk's cost up to date with the weight of violations."""
        for walk in self.walks:
            if walk.violation > 0 and walk.objective < np.inf:
                walk._cost = walk.objective + walk.guide + walk.penalty * walk.violation
                walk._cost += walk._surcharge

    def end_descents(self) -> None:
        """Tell the lineage what the walks have made of the bred genomes that they jumped to."""
        for walk in self.walks:
            if walk._origin >= 0:
                lineage.descended(self.lineage, walk._origin, walk.genome, walk.fitness())
                walk._origin = -1

    def _maker(self, name: str) -> dict[str, Any]:
        self.lineage.in_use = True
        unchecked = 2**62 if self.inspect_all else 50
        return {"lineage": self.lineage, "result_gate": self.gate_for(name), "unchecked": unchecked}

    def crossover(self, operator: Crossover) -> Bound:
        crosser = breeding.Crosser(
            **self._maker(f"the crossover {operator.name!r}"),
            **Scoring(self).functions(operator, "cross"),
            row=self.tally.row("crossover", operator.name),
        )
        return self.bind("cross", breeding.cross, crosser)

    def mutation(self, mix: Mix) -> Bound:
        scoring = Scoring(self)
        moves = [
            breeding.Mutation(
                **scoring.functions(move, "propose", "apply", "work"),
                follow=scoring.of_scorer(
                    "follow", None if move.encoding else scoring.scorer.follow
                ),
                has_follow=not move.encoding and scoring.scorer.follow is not None,
                has_work=move.work is not None,
                row=self.tally.row("mutation", move.name),
            )
            for move, _ in mix
        ]
        mutator = breeding.Mutator(
            **self._maker(f"the mutation {','.join(move.name for move, _ in mix)!r}"),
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
            **self._maker(f"the ant {ant.name!r}"),
            gate=self.gate,
            **Scoring(self).functions(ant, "build", "cells"),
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

    def space(self, measure: Bound, crossover: Bound, mutation: Bound, *, check: bool) -> Space:
        """Without `check`, it takes genomes on trust where checking them would need Python."""
        roles = ("differences", "step_towards", "read_keys", "write_keys")
        own: dict[str, Any] = {f"_{role}": own_function(self.encoding, role) for role in roles}
        gate = self.gate
        if not (check or self.accepts.function is self.encoding.accepts):
            gate = gate_for(self.encoding, self.bind("accepts", accept_any, self.rng))
        space = Space(
            rng=self.rng,
            _ledger=self.ledger,
            _genes=self.encoding.size,
            _one=self.genome(),
            _other=self.genome(),
            _keys=np.zeros(self.encoding.size),
            _gate=gate,
            _key_gate=self.gate_for(f"{type(self.encoding).__name__}.from_keys"),
            _measure=measure,
            _fill=self.sample,
            _crossover=crossover,
            _mutation=mutation,
            **own,
        )
        methods = ("evaluate", "cross", "mutate", "distance", "step", "to_keys")
        take_any_sequence(space, partial(conform, self.encoding), *methods)
        take_any_sequence(space, lambda keys: np.array(keys, np.float64).ravel(), "from_keys")
        return space

    def builder(self, construction: Construction, slots: int) -> Builder:
        scoring, genome = Scoring(self), self.genome()
        ints, floats, options = construction.shape(self.encoding)
        functions = scoring.functions(construction, "begin", "options", "extend", "bound", "key")
        has_bound = construction.bound is not None and not self.goal.changed
        if not has_bound:
            missing = f"{problem_name(self.problem)} has no bound for partial solutions"
            missing += " under this objective" * self.goal.changed
            functions["bound"] = self.bind("bound", None, None, missing)
        builder = Builder(
            rng=self.rng,
            _ledger=self.ledger,
            genome=genome,
            costs=np.zeros(options),
            _has_bound=has_bound,
            _has_key=construction.key is not None and not self.goal.changed,
            _partial=Partial(genome=genome, ints=np.zeros(ints, np.int64), floats=np.zeros(floats)),
            _probe=scoring.probe,
            _gate=self.gate_for(f"the construction {construction.name!r}"),
            _counts=self.tally.counts("construction", construction.name),
            _choices=np.zeros(options, np.int64),
            _make_empty=functions["begin"],
            _list_options=functions["options"],
            _make_step=functions["extend"],
            _find_bound=functions["bound"],
            _find_key=functions["key"],
            _saved_genomes=self.genome(slots),
            _saved_ints=np.zeros((slots, ints), np.int64),
            _saved_floats=np.zeros((slots, floats)),
            _saved_marks=np.zeros((slots, 2), np.int64),
        )
        builder.begin()
        return builder


def take_any_sequence(struct: Any, convert: Callable[[Any], Any], *methods: str) -> None:
    """Let Python pass lists and the like, without compiling a method anew for each type."""

    def converting(method: Any) -> Callable[..., Any]:
        def call(*given: Sequence[Any], **named: Sequence[Any]) -> Any:
            return method(*map(convert, given), **{k: convert(v) for k, v in named.items()})

        return call

    for name in methods:
        vars(struct)[name] = converting(getattr(struct, name))
