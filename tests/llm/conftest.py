"""Lets calls reach the loopback stand-ins, as they may on the local stack."""

import pytest

from tests.support.listener import outbound_hosts


@pytest.fixture(autouse=True)
def on_loopback():
    with outbound_hosts("loopback"):
        yield
