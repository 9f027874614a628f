"""A bare emulator, for tests of races, streams and capacity."""

import pytest

from tests.support.emulated import bare_emulator, emulated_stack


@pytest.fixture(scope="session")
def emulator_url():
    with bare_emulator() as url:
        yield url


@pytest.fixture
def emulated(emulator_url):
    with emulated_stack(emulator_url) as stack:
        yield stack
