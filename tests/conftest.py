import pytest
from hypothesis import HealthCheck, settings

from shuntlab.framework.registry.registry import registry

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
