"""The program behind an exported `target-runner`.

FOLDER CONFIGURATION INSTANCE_ID SEED INSTANCE name=value ...   prints one run's score
FOLDER --parameters name=value ...                              prints that setting's tuned.toml
"""

import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import tomli_w

from shuntlab.framework import InputError, PluginError, Problem, load, register, solve
from shuntlab.framework.files import unknown
from shuntlab.framework.harness import Record, ReferenceBox, configure

from ..scoring import Scale
from .target import Target

_USAGE = "give CONFIGURATION INSTANCE_ID SEED INSTANCE, or --parameters, and then name=value ..."


class Runner:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.target = Target.read(folder)
        self._problems: dict[str, Problem] = {}
        register(*self.target.plugins)

    def _problem(self, instance: str) -> Problem:
        if instance not in self.target.instances:
            raise InputError(unknown("instance", instance, self.target.instances))
        if instance not in self._problems:
            read_as = self.target.instances[instance].problem
            self._problems[instance] = load(self.folder / "instances" / instance, read_as)
        return self._problems[instance]

    def answer(self, arguments: Sequence[str]) -> str:
        if arguments and arguments[0] == "--parameters":
            return self._tuned_toml(arguments[1:])
        if len(arguments) < 4 or not arguments[2].isdecimal():
            raise InputError(_USAGE)
        return self._run(int(arguments[2]), arguments[3], arguments[4:])

    def _tuned_toml(self, words: Sequence[str]) -> str:
        name, values = self.target.setting(words)
        method = configure(name, self._problem(next(iter(self.target.instances))), values)
        entry = {"name": name, "label": self.target.label, "parameters": method.parameters}
        return tomli_w.dumps({"format": 1, "algorithms": [entry]}).rstrip()

    def _run(self, seed: int, instance: str, words: Sequence[str]) -> str:
        target, problem = self.target, self._problem(instance)
        reference = target.instances[instance]
        name, values = target.setting(words)
        parameters = configure(name, problem, values).parameters
        try:
            result = solve(
                problem,
                name,
                seed=seed,
                evaluations=reference.evaluations,
                seconds=target.seconds,
                parameters=parameters,
                start="random" if target.start == "random" else None,
                without=reference.without,
                **target.choice,
            )
        except (Exception, SystemExit) as error:  # As in a study, it costs only this run.
            print(f"failed: {instance}, seed {seed}, {' '.join(words)}: {error!r}", file=sys.stderr)
            record = Record()
        else:
            if result.stopped_by == "interrupt":
                raise KeyboardInterrupt
            points = [list(point.objectives.values()) for point in result.front or ()]
            record = Record(
                result.objective, result.feasible, seconds=result.seconds, points=points
            )
        box = ReferenceBox(**reference.box) if reference.box else None
        score = Scale(reference.value, reference.unit, reference.span, box).score(record)
        return f"{score!r} {record.seconds or 0:.6f}" if target.timed else repr(score)


def main(folder: Path, arguments: Sequence[str]) -> int:
    try:
        # irace reads both streams, and takes nothing but numbers.
        with (
            (folder / "runner.log").open("a", encoding="utf-8") as log,
            redirect_stdout(log),
            redirect_stderr(log),
        ):
            answer = Runner(folder).answer(arguments)
    except (InputError, PluginError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    print(answer)
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
