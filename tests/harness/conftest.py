import itertools

import numpy as np
import pytest

from shuntlab.framework.harness import Record, open_results
from shuntlab.framework.harness.store.database import open_store
from shuntlab.framework.harness.store.records import Setup
from shuntlab.framework.run.budget import Budget


@pytest.fixture
def invented(tmp_path):
    """Makes the `Results` of a study that never ran, with a budget of 100 evaluations.

    It takes `{algorithm: {instance: runs}}`. A run is `{evaluation: objective}`, or a `Record`; for
    an algorithm called "imported" it is an objective. An instance's first letter is its problem.
    """

    def record(run):
        if isinstance(run, Record):
            return run
        trace = np.array([(count, 0, value) for count, value in run.items()]).reshape(-1, 3)
        return Record(min(run.values(), default=None), bool(run), 100, 1.0, trace=trace)

    def make(algorithms, **known):
        keys, stored, entries = map(str, itertools.count()), [], []

        def store(run):
            setup = Setup(next(keys), "", "", "", {}, 0, Budget(100), "constructed", ())
            stored.append((setup, record(run)))
            return setup.key

        for name, cells in algorithms.items():
            kind, keep = "runs", store
            if name == "imported":
                kind, keep = name, lambda value: {"objective": value, "feasible": True}
            runs = {instance: list(map(keep, own)) for instance, own in cells.items()}
            entries.append({"label": name, "name": name, kind: runs})
        instances = [
            {"label": name, "problem": name[0], "hash": name, "best_known": known.get(name)}
            for name in dict.fromkeys(name for cells in algorithms.values() for name in cells)
        ]
        study = {"name": "invented", "seed": 0, "evaluations": 100, "seconds": None, "alpha": 0.05}
        with open_store(tmp_path, write=True) as opened:
            opened.save_runs(stored)
            opened.save_manifest(
                study | {"success_gap": 0, "instances": instances, "algorithms": entries}
            )
        return open_results(tmp_path)

    return make
