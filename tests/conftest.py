import gc
from contextlib import nullcontext

import pytest
from hypothesis import HealthCheck, settings

from shuntlab.framework.registry.registry import registry

# Numba keeps millions of objects, which Python would otherwise look through again and again.
gc.set_threshold(100_000, 50, 100)

# Seeded, and without deadlines, since a first call may compile.
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def forget_loose_plugins():
    yield
    for name in list(registry().loose):
        registry().remove(name)


@pytest.fixture(scope="session")
def standing_worker():
    from shuntlab.framework.harness.execution.executors import open_executor

    with open_executor() as executor:
        yield executor


@pytest.fixture(scope="module")
def shared_worker(standing_worker):
    """Studies with one job use a worker that is running already, which saves two seconds each."""
    from shuntlab.framework.harness import verification
    from shuntlab.framework.harness.execution import dispatcher, executors

    def open_executor(jobs, scheduler=None):
        alone = jobs == 1 and not scheduler
        return nullcontext(standing_worker) if alone else executors.open_executor(jobs, scheduler)

    with pytest.MonkeyPatch.context() as patch:
        for module in (dispatcher, verification):
            patch.setattr(module, "open_executor", open_executor)
        yield


@pytest.fixture(scope="module")
def few_figures():
    """Only a study's first instance gets figures, each of which takes half a second."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("shuntlab.framework.harness.comparison.MOST_FIGURES", 1)
        yield
