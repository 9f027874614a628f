"""Fixtures that run real SDKs, each in its own environment, against the stack."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache

import pytest

from tests.e2e.conftest import eventually, new_workspace, stack, workspace
from tests.sdks import environments, scenario
from tests.support.openai_server import OpenAIServer

__all__ = ["eventually", "new_workspace", "stack", "workspace"]


@pytest.fixture(scope="session")
def openai():
    with OpenAIServer(scenario.model) as server:
        yield server


@pytest.fixture
def run(workspace, openai):
    """Runs a client's program against `workspace`. Keywords are further environment variables."""

    def run_program(client, program, *arguments, **variables):
        env = environments.settings(workspace, openai.url) | variables
        return environments.run(client, program, *arguments, env=env)

    return run_program


@dataclass
class AgentRun:
    """The ids that the SDK chose, and the run as each way of reading gives it back."""

    setup: scenario.Setup
    trace_id: str
    root_id: str
    shown: dict
    """From GET /v1/traces/{id}."""
    listed: dict
    """From GET /v1/traces, whose totals the projector works out apart."""
    read: dict
    """From the SDK's `read` program."""

    def observations(self, **fields) -> list[dict]:
        """Those that the SDK read with these field values, oldest first."""
        found = [each for each in self.read["observations"] if fields.items() <= each.items()]
        return sorted(found, key=lambda each: each["startTime"])


@pytest.fixture(scope="session")
def agent_run(stack, openai, eventually):
    """Gives the run of a set-up by its name. Each is made once, in a workspace of its own."""

    def make(name):
        setup, sender = scenario.SETUPS[name], stack.new_workspace("ingest")
        reader = stack.new_workspace("read", sender.name)
        with sender.http, reader.http as http:
            env = environments.settings(sender, openai.url) | setup.env
            ids = environments.run(setup.client, "agent", *setup.arguments, env=env)
            shown = http.get(f"/v1/traces/{ids['trace_id']}").raise_for_status().json()

            def caught_up():
                same = ("span_count", "end_time", "name", "total_tokens")
                traces = http.get("/v1/traces").json()["traces"]
                return [each for each in traces if all(each[key] == shown[key] for key in same)]

            [listed] = eventually(caught_up)
        env = environments.settings(reader, openai.url)
        read = environments.run(setup.reader, "read", ids["trace_id"], env=env)
        return AgentRun(setup, **ids, shown=shown, listed=listed, read=read)

    # A future remembers a failure too, so a broken client is not run again for each test.
    with ThreadPoolExecutor(1) as pool:
        start = cache(lambda name: pool.submit(make, name))
        yield lambda name: start(name).result()
