"""Listeners never keep a projector that is behind from catching up."""

import json

import pytest

from spanloom.domain import times
from spanloom.storage import connections
from tests.support.labelling import send_traces


@pytest.mark.parametrize(("lag", "events"), [(0, ["trace_created"] * 3), (16, ["resync"])])
def test_a_backlog_is_announced_with_one_frame(emulated, monkeypatch, lag, events):
    sent = []
    monkeypatch.setattr(connections, "send", lambda _, frame: not sent.append(json.loads(frame)))
    connections.add("listener", emulated.id, emulated.api.key.public_key)
    send_traces(emulated.api, dict.fromkeys("abc", "yes"))
    then = times.now() + lag * times.SECOND
    monkeypatch.setattr(times, "now", lambda: then)
    emulated.stream.drain()
    assert [each["event"] for each in sent] == events
