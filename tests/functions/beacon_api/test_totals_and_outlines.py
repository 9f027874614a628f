"""Totals over time, searching, traces without bodies, and a span's conversation."""

import json

import pytest

from spanloom.services import totals
from spanloom.services.projector import project
from spanloom.storage import deliveries
from spanloom.storage.deliveries import TraceKey
from tests.support.sdk_payloads import NOON_SECONDS, beacon_span, post_spans

HOUR = {"since": NOON_SECONDS, "until": NOON_SECONDS + 3600}
PROMPT = [{"role": "user", "content": [{"type": "text", "text": "Wo ist die Straße?"}]}]
CALL = {
    "llm.model": "m",
    "llm.prompt": json.dumps(PROMPT),
    "llm.completion": "Links.",
    "llm.tokens.total": 7,
    "llm.cost_usd": 0.25,
}


@pytest.fixture
def listed(api):
    """Traces a and b start in noon's first minute, and c in its third."""
    post_spans(
        api,
        beacon_span("ask", trace_id="a", span_type="llm_call", attributes=CALL),
        beacon_span(trace_id="b", start_time=NOON_SECONDS + 59, status="error"),
        beacon_span(trace_id="c", start_time=NOON_SECONDS + 120),
    )
    keys = [TraceKey.of(api.workspace.id, trace_id) for trace_id in "abc"]
    project(api.workspace, {key: deliveries.load(key) for key in keys})
    return api


def counts(api, **query):
    return [each["traces"] for each in api.get("/v1/totals", params=query).json()["buckets"]]


def test_totals_fill_every_bucket_of_the_range(listed):
    found = listed.get("/v1/totals", params=HOUR).json()
    assert (found["bucket_seconds"], found["complete"]) == (60, True)
    assert found["buckets"][0] == {
        "start_time": NOON_SECONDS,
        "traces": 2,
        "errors": 1,
        "total_tokens": 7,
        "total_cost_usd": 0.25,
    }
    assert counts(listed, **HOUR) == [2, 0, 1] + [0] * 57
    assert counts(listed, **HOUR, status="error") == [1] + [0] * 59
    assert counts(listed.stranger()) == [0]


@pytest.mark.parametrize(
    ("query", "total"),
    [({}, 3), ({"since": 0}, 3), ({"until": 0}, 0), ({"since": NOON_SECONDS, "until": 5}, 0)],
)
def test_any_range_fits_sixty_buckets(listed, query, total):
    found = counts(listed, **query)
    assert (sum(found), len(found) <= 60) == (total, True)


def test_totals_say_when_older_traces_were_left_unread(listed, monkeypatch):
    monkeypatch.setattr(totals, "MAX_EXAMINED", 1)
    found = listed.get("/v1/totals", params=HOUR).json()
    assert (found["complete"], found["buckets"][0]["start_time"]) == (False, NOON_SECONDS + 120)


@pytest.mark.parametrize("text", ["ASK", "strasse", "links"])
def test_search_reads_names_and_previews_in_any_case(listed, text):
    found = listed.get("/v1/traces", params={"q": text}).json()
    assert ([each["trace_id"] for each in found["traces"]], found["total"]) == (["a"], 1)


def test_without_bodies_a_span_keeps_its_place_model_and_tokens(listed):
    (whole,) = listed.get("/v1/traces/a").json()["spans"]
    (outline,) = listed.get("/v1/traces/a?bodies=false").json()["spans"]
    assert outline == whole | {"attributes": {"llm.model": "m", "llm.tokens.total": 7}}


def test_a_conversation_is_added_only_on_request(listed):
    assert "conversation" not in listed.get("/v1/spans/ask").json()
    assert listed.get("/v1/spans/ask?conversation=true").json()["conversation"] == {
        "input": [{"role": "user", "content": "Wo ist die Straße?"}],
        "output": [{"role": "assistant", "content": "Links."}],
    }
