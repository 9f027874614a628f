"""A span is replayed through a provider that was set as a user would set it."""

import random
import subprocess
import sys

from tests.support.model_servers import Fail, ModelServer, Say
from tests.support.replaying import SYSTEM, replays, send_call

LARGE = random.Random(0).randbytes(100_000).hex()


def test_a_span_is_replayed_listed_and_deleted_with_its_trace(stack, new_workspace, eventually):
    workspace = new_workspace()
    http = workspace.http
    send_call(http)
    shown = eventually(lambda: http.get("/v1/spans/s").json().get("attributes", False))
    edited = {"llm.prompt": shown["llm.prompt"].replace("2+2", "3+3")}
    body = {"span_id": "s", "modified_attributes": edited}
    assert "spanloom providers set" in http.post("/v1/replay", json=body).json()["detail"]

    with ModelServer("openai", [Say("6"), Say(LARGE), Fail(500)]) as server:
        command = ["providers", "set", "openai", "--base-url", server.url, *stack.cli_args]
        subprocess.run(
            [sys.executable, "-m", "spanloom", *command, "--workspace", workspace.name],
            input=server.provider.api_key.encode(),
            check=True,
        )
        small, large, failed = (http.post("/v1/replay", json=body) for _ in range(3))

    assert [each.status_code for each in (small, large, failed)] == [200, 200, 500]
    assert failed.json()["detail"].startswith("LLM API call failed: ")
    assert server.requests[0].body["messages"] == [
        SYSTEM,
        {"role": "user", "content": "What is 3+3?"},
    ]
    assert small.json()["diff"] == {"old_completion": "4", "new_completion": "6", "changed": True}
    assert http.get("/v1/spans/s/replays").json()["replays"] == [large.json(), small.json()]
    assert http.get("/v1/spans/s").json()["attributes"] == shown

    assert http.delete("/api/traces/t").is_success
    send_call(http)
    assert replays(http).json()["replays"] == []
