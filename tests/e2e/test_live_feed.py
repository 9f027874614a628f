"""Spans reach a real WebSocket client as they arrive."""

import json
import uuid
from contextlib import contextmanager

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect


class Listener:
    def __init__(self, socket):
        self.socket = socket

    def next(self):
        return json.loads(self.socket.recv(timeout=30))

    def say(self, **message):
        self.socket.send(json.dumps(message))

    def settle(self):
        """Passes only if nothing but the pong is waiting."""
        self.say(action="ping")
        assert self.next() == {"event": "pong"}


@contextmanager
def listening(workspace):
    token = workspace.http.post("/api/auth/token").json()["token"]
    with connect(f"{workspace.ws_url}?token={token}", proxy=None) as socket:
        listener = Listener(socket)
        listener.settle()
        yield listener


def send(workspace, trace_id, span_id="s", **fields):
    span = {"trace_id": trace_id, "span_id": span_id, "span_type": "tool_use", "name": "search"}
    span |= {"start_time": 1739800000.5, "status": "unset", **fields}
    assert workspace.http.post("/v1/spans", json={"spans": [span]}).json()["accepted"] == 1


def test_a_span_is_announced_when_it_starts_and_when_it_ends(workspace):
    trace_id = f"trace # {uuid.uuid4()}"
    with listening(workspace) as listener:
        send(workspace, trace_id, attributes={"tool.name": "search", "n": 2**70})
        assert listener.next() == {
            "event": "trace_created",
            "trace": {
                "trace_id": trace_id,
                "name": "search",
                "start_time": 1739800000.5,
                "status": "unset",
            },
        }
        created = listener.next()
        assert created["event"] == "span_created"
        assert (created["span"]["trace_id"], created["span"]["end_time"]) == (trace_id, None)
        assert created["span"]["attributes"] == {"tool.name": "search", "n": 2**70}

        send(workspace, trace_id, status="ok", end_time=1739800002.0)
        updated = listener.next()
        assert (updated["event"], updated["span_id"]) == ("span_updated", "s")
        assert (updated["updates"]["status"], updated["updates"]["end_time"]) == ("ok", 1739800002)
        listener.settle()


def test_a_subscriber_hears_only_its_trace_until_it_unsubscribes(workspace):
    mine, other = str(uuid.uuid4()), str(uuid.uuid4())
    with listening(workspace) as subscriber, listening(workspace) as everyone:
        subscriber.say(action="subscribe_trace", trace_id=mine)
        subscriber.settle()
        send(workspace, other)
        assert [everyone.next()["event"] for _ in range(2)] == ["trace_created", "span_created"]
        send(workspace, mine)
        assert subscriber.next()["trace"]["trace_id"] == mine
        assert subscriber.next()["span"]["trace_id"] == mine

        subscriber.say(action="unsubscribe_trace", trace_id=mine)
        subscriber.settle()
        send(workspace, other, "second")
        assert subscriber.next()["span"]["span_id"] == "second"


def test_another_workspace_hears_nothing(new_workspace):
    ours, theirs = new_workspace(), new_workspace()
    with listening(ours) as listener, listening(theirs) as stranger:
        stranger.say(action="subscribe_trace", trace_id="t")
        send(ours, "t")
        assert [listener.next()["event"] for _ in range(2)] == ["trace_created", "span_created"]
        stranger.settle()


def test_a_span_too_large_for_a_frame_is_cut_and_marked(workspace):
    with listening(workspace) as listener:
        send(workspace, str(uuid.uuid4()), attributes={"page": "é" * 200_000, "small": 1})
        listener.next()
        frame = listener.socket.recv(timeout=30)
    span = json.loads(frame)["span"]
    assert len(frame) <= 32 * 1024
    assert (span["truncated"], span["attributes"]["small"]) == (True, 1)
    assert set(span["attributes"]["page"]) == {"é"}


def test_a_mistaken_message_is_explained(workspace):
    with listening(workspace) as listener:
        listener.socket.send("{not json")
        assert "not JSON" in listener.next()["detail"]
        listener.say(action="subscribe_trace")
        assert "trace_id" in listener.next()["detail"]


def test_a_secret_in_the_url_opens_no_connection(workspace):
    with pytest.raises(InvalidStatus) as refusal:
        connect(f"{workspace.ws_url}?token={workspace.secret_key}", proxy=None).close()
    assert refusal.value.response.status_code in (401, 403)
