"""Retention removes what is old, whole, and nothing else."""

import math
from types import SimpleNamespace
from unittest import mock

import pytest

from schedules import sweep as scheduled
from spanloom.domain.errors import UnavailableError
from spanloom.services import access, executions, retention
from spanloom.storage import deliveries, evals, sweeps, table, timeline
from tests.support import activity, events
from tests.support.ageing import days_ago, stored
from tests.support.labelling import label, new_set
from tests.support.sdk_payloads import beacon_span, langfuse_event, post_events, post_spans

LARGE = activity.noise(200_000)


def keep(emulated, days):
    emulated.workspace = access.set_limits(emulated.id, retention_days=days)


def sweep(emulated, deadline=math.inf):
    return retention.sweep(emulated.workspace, deadline)


def send(emulated, trace_id, days, span_id="s", **fields):
    with days_ago(days):
        post_spans(emulated.api, beacon_span(span_id, trace_id=trace_id, **fields))
    emulated.stream.drain()


def listed(emulated, kind="traces"):
    page = emulated.api.get(f"/api/public/{kind}", params={"limit": 100}).json()
    assert page["meta"]["totalItems"] == len(page["data"])
    return {each["id"] for each in page["data"]}


def spans_of(emulated, trace_id):
    return {each["span_id"] for each in emulated.api.get(f"/v1/traces/{trace_id}").json()["spans"]}


def send_everything(http, name):
    post_events(
        http,
        langfuse_event("trace-create", id=name, sessionId=name, input=LARGE),
        *(langfuse_event("span-create", id=f"{name}{n}", traceId=name) for n in range(70)),
        langfuse_event("score-create", id=name, traceId=name, name="s", value=1),
        langfuse_event(
            "score-create", id=f"{name}-span", observationId=f"{name}0", name="s", value=1
        ),
        langfuse_event("score-create", id=f"{name}-session", sessionId=name, name="s", value=1),
        langfuse_event("score-create", id=f"{name}-lost", traceId="never", name="s", value=1),
    )
    activity.send(http, stream=name, sourceEventId=name, body=LARGE)
    events.post(http, events.event(name, event_id=name, payload={"a": LARGE})).raise_for_status()


def test_nothing_is_left_of_old_data_not_even_its_buckets(emulated):
    with days_ago(31):
        send_everything(emulated.api, "old")
    emulated.stream.drain()
    before = stored(emulated.id)
    assert {"traces/", "messages/", "events/", "session", "span"} <= before.keys()
    assert sweep(emulated)
    assert stored(emulated.id) == before, "retention is off at first"

    keep(emulated, 30)
    assert sweep(emulated)
    assert [listed(emulated, kind) for kind in ("traces", "sessions", "scores")] == [set()] * 3
    sweep(emulated)
    assert stored(emulated.id)["timeline"] == before["timeline"], "a writer may trust them still"
    with days_ago(-1 / 24):
        sweep(emulated)
    assert stored(emulated.id) == {"experiment": 1, "timeline": 1, "untraced-scores": 1}


def test_arrival_decides_and_not_the_clients_clock(emulated):
    http = emulated.api
    with days_ago(29):
        send_everything(http, "young")
    send(emulated, "future", 31, start_time=4_000_000_000)
    send(emulated, "revived", 31)
    send(emulated, "revived", 1, "later")
    with days_ago(31):
        closed_late = activity.send(http, isDuration=True)
        activity.send(http, stream="old")
    activity.close(http, closed_late).raise_for_status()
    keep(emulated, 30)
    sweep(emulated)
    assert listed(emulated) == {"young", "revived"}
    assert spans_of(emulated, "revived") == {"s", "later"}
    assert len(listed(emulated, "scores")) == 4
    assert sorted(activity.listed(http, field="stream")) == ["s", "young"]
    assert len(events.listed(http)) == 1


def test_a_labelled_trace_keeps_its_session_and_its_scores(emulated):
    with days_ago(31):
        send_everything(emulated.api, "kept")
    emulated.stream.drain()
    made = label(emulated.api, new_set(emulated.api), "kept").json()
    keep(emulated, 30)
    sweep(emulated)
    assert listed(emulated) == listed(emulated, "sessions") == {"kept"}
    assert listed(emulated, "scores") == {"kept", "kept-span", "kept-session"}

    emulated.api.delete(f"/api/feedback/{made['id']}").raise_for_status()
    with days_ago(-1):
        sweep(emulated)
    assert listed(emulated) == set()


@pytest.fixture
def race(emulated, monkeypatch):
    """Sweeps an old trace `t`, and does something just before the sweep marks it as deleted."""

    def run(rival):
        send(emulated, "t", 31)
        keep(emulated, 30)
        look = deliveries.any_after

        def look_and_be_overtaken(*given):
            monkeypatch.setattr(deliveries, "any_after", look)
            found = look(*given)
            rival()
            return found

        monkeypatch.setattr(deliveries, "any_after", look_and_be_overtaken)
        sweep(emulated)
        emulated.stream.drain()

    return run


def test_a_label_that_races_the_sweep_spares_the_trace(emulated, race):
    set_id = new_set(emulated.api)
    race(lambda: label(emulated.api, set_id, "t").raise_for_status())
    assert (listed(emulated), spans_of(emulated, "t")) == ({"t"}, {"s"})


def test_a_span_that_races_the_sweep_spares_the_trace(emulated, race):
    race(lambda: send(emulated, "t", 0, "new"))
    assert (listed(emulated), spans_of(emulated, "t")) == ({"t"}, {"s", "new"})


def test_a_span_that_races_the_sweep_ahead_of_its_projection_spares_it_too(emulated, race):
    race(lambda: post_spans(emulated.api, beacon_span("new")))
    assert (listed(emulated), spans_of(emulated, "t")) == ({"t"}, {"s", "new"})
    assert emulated.api.get("/v1/traces").json()["traces"][0]["span_count"] == 2


def test_a_span_that_waits_for_the_projector_spares_the_trace(emulated):
    send(emulated, "t", 31)
    post_spans(emulated.api, beacon_span("new"))
    keep(emulated, 30)
    sweep(emulated)
    assert spans_of(emulated, "t") == {"s", "new"}


def test_a_bucket_that_is_written_to_after_its_notice_stays_listed(emulated):
    send(emulated, "old", 31)
    keep(emulated, 30)
    sweep(emulated)
    timeline._listed.clear()
    line = timeline.Timeline(emulated.id, "traces")
    (listing,) = table.main().query(line.directory)
    line.entry(int(listing["sk"]) * 86_400 * 10**9, "about to be written", shards=1)
    with days_ago(-1 / 24):
        sweep(emulated)
    assert [each["shards"] for each in table.main().query(line.directory)] == [2]


def test_a_pass_resumes_after_its_time_is_up_and_after_a_fault(emulated, monkeypatch):
    for number in range(5):
        send(emulated, f"t{number}", 31, attributes={"large": LARGE})
    keep(emulated, 30)
    monkeypatch.setattr(retention, "ROUND", 2)
    assert not sweep(emulated, deadline=0)
    assert len(listed(emulated)) == 3
    broken = mock.patch.object(deliveries, "discard", side_effect=table.busy())
    with broken, pytest.raises(UnavailableError):
        sweep(emulated)
    assert sweeps.load(emulated.id).expiring == ["t2", "t3"]
    assert sweep(emulated)
    assert listed(emulated) == set()
    assert stored(emulated.id).keys() == {"timeline", "vacancies"}


def test_the_schedule_finishes_deletes_and_one_workspaces_fault_holds_up_no_other(
    emulated, monkeypatch
):
    http = emulated.api
    code = "def check(trace):\n    return True, ''\n"
    made = http.post("/api/evals", json={"eval_set_id": new_set(http), "name": "e", "code": code})
    evals.mark_deleted(emulated.id, made.json()["id"])
    send(emulated, "t", 31)
    keep(emulated, 30)
    monkeypatch.setattr(executions, "forget_trace", lambda *_: 1 / 0)
    other = http.stranger()
    with days_ago(31):
        activity.send(other)
    access.set_limits(other.workspace.id, retention_days=30)

    with pytest.raises(Exception, match="log") as raised:
        scheduled.handler({}, SimpleNamespace(get_remaining_time_in_millis=lambda: 900_000))

    assert raised.typename == "ExceptionGroup"
    assert evals.marked_deleted(emulated.id) == {}
    assert activity.listed(other) == []
