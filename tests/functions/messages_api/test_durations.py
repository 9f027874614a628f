"""A duration message closes once, and keeps both of its bodies."""

import pytest

from spanloom.domain import times
from tests.support.activity import close, listed, noise, read, send


def close_after(api, monkeypatch, message_id, milliseconds, status="completed", **fields):
    opened = times.from_iso(read(api, message_id)["ingestedAt"])
    with monkeypatch.context() as patch:
        patch.setattr(times, "now", lambda: opened + milliseconds * times.MILLISECOND)
        return close(api, message_id, status, **fields).raise_for_status().json()


@pytest.mark.parametrize("size", [10, 256_000])
def test_the_first_close_stands_with_both_bodies(api, monkeypatch, size):
    opening, closing = noise(size, 1), {"rows": noise(size, 2)}
    job = send(api, isDuration=True, body=opening, timestamp="2020-01-01T00:00:00Z")
    assert read(api, job).items() >= {"durationStatus": "open", "durationMs": None}.items()

    first = close_after(api, monkeypatch, job, 4821, "failed", body=closing)

    assert first.items() >= {"id": job, "durationStatus": "failed", "durationMs": 4821}.items()
    assert close(api.with_role("ingest"), job, body="late").json() == first
    assert read(api, job).items() >= (first | {"body": opening, "completionBody": closing}).items()


def test_a_close_that_cannot_be_made_says_why(api):
    job = send(api, isDuration=True)
    refusals = [
        (close(api, send(api)), 400, "not a duration message"),
        (close(api, job, "open"), 400, "status"),
        (close(api, job, body=[]), 400, "body"),
        (close(api, job, body="x" * 300_000), 413, "body"),
        (close(api, "x" * 3000), 404, "No message"),
        (close(api.stranger(), job), 404, "No message"),
    ]
    for reply, status, reason in refusals:
        assert reply.status_code == status
        assert reason in reply.json()["message"]
    assert read(api, job)["durationStatus"] == "open"


def test_messages_are_found_by_status_and_length(api, monkeypatch):
    send(api)
    running, quick, slow = (send(api, isDuration=True) for _ in range(3))
    close_after(api, monkeypatch, quick, 999)
    close_after(api, monkeypatch, slow, 1000, "failed")

    assert listed(api, "durationStatus=open") == [running]
    assert listed(api, "durationStatus=completed&stream=s") == [quick]
    assert listed(api, "minDurationMs=1000") == [slow]
    assert listed(api, "minDurationMs=0") == [slow, quick]
