"""A repair that hands the chosen genes to CP-SAT. OR-Tools is imported once a walk has it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..compiled.arrays import Genome, Ints, copy_genome
from ..compiled.bound import Callback
from ..compiled.clock import off_the_clock
from ..compiled.kernel import kernel
from ..compiled.struct import Struct
from ..errors import PluginError
from ..interfaces.encoding import Encoding
from ..interfaces.operators import Repair
from ..interfaces.probe import Probe
from ..interfaces.spending import free

# In seconds, as measured on the built-in models: any call, building and loading a variable or a
# constraint, and a second of CP-SAT's deterministic time.
_CALL, _ELEMENT, _DETERMINISTIC_SECOND = 1.5e-3, 2e-5, 2.5
# A full presolve of a small model takes longer than it saves.
_OPTIONS = {"cp_model_probing_level": 0, "max_presolve_iterations": 1, "symmetry_level": 0}


class _Request(Struct):
    """The arguments of a call from a kernel. `genome` also takes the answer."""

    call: Callback
    genome: Genome
    removed: Ints
    count: int = 0


@kernel
def _rebuild(request: _Request, genome: Genome, removed: Ints, _: Probe, made: Genome) -> None:
    copy_genome(genome, request.genome)
    for index in range(len(removed)):
        request.removed[index] = removed[index]
    request.count = len(removed)
    request.call()
    copy_genome(request.genome, made)


def exact_repair(
    encoding: Encoding,
    formulate: Callable[[Any, Genome, Ints, Probe], Callable[[Any], Any] | None],
    *,
    pace: float,
    limit: float = 0.05,
    **options: Any,
) -> Repair:
    """The repair `exact`, for a problem's `operators`. It is used only where it is named.

    - `encoding` is the problem's.
    - `formulate(model, genome, removed, probe)` fills an empty `CpModel`, in which only the genes
      at the positions `removed` are free. It returns a function that reads the whole new genome
      from the solver. If it returns `None`, or CP-SAT finds no solution, the genome stays.
    - `pace` is about how many evaluations local search makes in a second on this instance. Give a
      constant or a formula, never a timing: it turns the model's size and CP-SAT's deterministic
      time into the evaluations that are charged.
    - `limit` is the deterministic time of one solve, and `options` are CP-SAT's own parameters.

    The solve has one worker and a seed from the run, so the run stays repeatable, and compiled.

    >>> def formulate(model, genome, removed, probe):
    ...     genes = genome.tolist()
    ...     for gene in removed:
    ...         genes[gene] = model.new_int_var(0, 1, "")
    ...     model.add(3 * genes[0] + 4 * genes[1] <= 5)
    ...     model.maximize(2 * genes[0] + 3 * genes[1])
    ...     return lambda solver: [solver.value(gene) for gene in genes]
    >>> from shuntlab.operators import Assignment
    >>> exact_repair(Assignment([2, 2]), formulate, pace=1e6).name
    'exact'
    """
    if not (0 < pace < math.inf and 0 < limit < math.inf):
        raise PluginError(f"exact_repair: pace and limit must be above 0, not {pace} and {limit}")
    fixed = {"num_workers": 1, "max_deterministic_time": limit, "catch_sigint_signal": False}
    if clashes := sorted(options.keys() & {*fixed, "random_seed", "max_time_in_seconds"}):
        raise PluginError(f"exact_repair: to stay repeatable, it takes no {clashes[0]}")

    def data(probe: Probe) -> _Request:
        with off_the_clock():
            from ortools.sat.python import cp_model

        @free
        def call() -> None:
            model, removed = cp_model.CpModel(), request.removed[: request.count].copy()
            read = formulate(model, request.genome.copy(), removed, probe) if len(removed) else None
            if read is None:
                return
            solver, seed = cp_model.CpSolver(), probe.rng.integers(2**31)
            for option, value in (_OPTIONS | options | fixed | {"random_seed": seed}).items():
                setattr(solver.parameters, option, value)
            status = solver.solve(model)
            if status == cp_model.MODEL_INVALID:
                raise PluginError(f"CP-SAT refuses the repair's model: {solver.solution_info()}")
            if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                try:
                    request.genome[:] = encoding.require(read(solver))
                except ValueError as error:
                    raise PluginError(f"the repair 'exact' read a faulty genome: {error}") from None
            building = _ELEMENT * (len(model.proto.variables) + len(model.proto.constraints))
            solving = _DETERMINISTIC_SECOND * solver.deterministic_time
            probe.charge(pace * (_CALL + building + solving))

        genome, positions = np.zeros(encoding.size, encoding.dtype), np.zeros(encoding.size, int)
        request = _Request(call=Callback(call), genome=genome, removed=positions)
        return request

    text = "CP-SAT solves the chosen genes, with the others fixed"
    return Repair("exact", _rebuild, help=text, data=data, on_request=True)
