"""A trace from an unmodified SDK reaches a WebSocket client, and reads back by REST."""

import json

import pytest
from websockets.sync.client import connect

from tests.support import stack as stacks


@pytest.fixture
def socket(workspace):
    headers = {"Authorization": f"Bearer {workspace.secret_key}"}
    with connect(workspace.ws_url, additional_headers=headers, proxy=None) as connection:
        yield connection


def watch_until_the_model_call_ends(socket):
    """The traces and spans that a viewer would be showing by then."""
    traces, spans = [], {}
    while not any(s["span_type"] == "llm_call" and s["end_time"] for s in spans.values()):
        frame = json.loads(socket.recv(timeout=30))
        if frame["event"] == "trace_created":
            traces.append(frame["trace"])
        elif frame["event"] == "span_created":
            spans[frame["span"]["span_id"]] = frame["span"]
        else:
            spans[frame["span_id"]] |= frame["updates"]
    return traces, spans.values()


@pytest.mark.parametrize("client", ["beacon", "langfuse_py2"])
def test_a_viewer_sees_the_trace_arrive(client, run, socket, workspace):
    run(client, "quickstart")

    [announced], spans = watch_until_the_model_call_ends(socket)

    [call] = [span for span in spans if span["span_type"] == "llm_call"]
    assert call["trace_id"] == announced["trace_id"]
    assert call["status"] == "ok"
    assert "Hello!" in call["attributes"]["llm.completion"]
    trace = workspace.http.get(f"/v1/traces/{announced['trace_id']}").json()
    assert (trace["name"], trace["status"], trace["total_tokens"]) == ("greet", "ok", 15)
    assert call["span_id"] in [span["span_id"] for span in trace["spans"]]


def test_beacon_needs_no_key_on_the_local_stack(run, stack, eventually):
    key = json.loads((stack.data_dir / "credentials.json").read_text())["secret_key"]
    with stacks.client(stack.url, key) as http:
        run("beacon", "quickstart", BEACON_BACKEND_URL=stack.url)

        [trace] = eventually(lambda: http.get("/v1/traces").json()["traces"])

    assert trace["name"] == "greet"
