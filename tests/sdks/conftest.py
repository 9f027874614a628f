"""Fixtures that run real SDKs, each in its own environment, against the stack."""

import pytest

from tests.e2e.conftest import eventually, new_workspace, stack, workspace
from tests.sdks import environments
from tests.support.openai_server import Completion, OpenAIServer

__all__ = ["eventually", "new_workspace", "stack", "workspace"]


@pytest.fixture(scope="session")
def openai():
    with OpenAIServer(lambda _: Completion("Hello!")) as server:
        yield server


@pytest.fixture
def run(workspace, openai):
    """Runs a client's program against `workspace`. Keywords are further environment variables."""

    def run_program(client, program, *arguments, **variables):
        env = environments.settings(workspace, openai.url) | variables
        return environments.run(client, program, *arguments, env=env)

    return run_program
