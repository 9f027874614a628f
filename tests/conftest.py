"""Keeps every test away from real AWS, and gives handler tests a mocked stack and a client."""

import os

import pytest
from hypothesis import HealthCheck, settings

from spanloom.local.environment import confine_to_emulator

# Only a run that names a deployed stack keeps the ambient AWS settings, which lead to it.
if not os.environ.get("SPANLOOM_TEST_STACK"):
    confine_to_emulator("http://127.0.0.1:9")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture
def aws():
    """Empty tables and an empty bucket, in moto."""
    from tests.support.aws import mocked  # moto is slow to import, and most tests do without

    with mocked() as stack:
        yield stack


@pytest.fixture
def api(aws):
    """An httpx client of the template's routes, with an admin key of a fresh workspace."""
    from tests.support.gateway import Api

    with Api() as client:
        yield client
