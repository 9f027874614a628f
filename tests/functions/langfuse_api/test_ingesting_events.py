"""Each Langfuse event is stored or refused on its own."""

import json

import pytest

from spanloom.domain.times import SECOND
from spanloom.services.traces import get_trace
from tests.support.sdk_payloads import NOON, NOON_SECONDS, post_events
from tests.support.sdk_payloads import langfuse_event as event

LATER = "2026-01-15T12:00:05Z"


def stored(api, *events, trace_id="t"):
    reply = post_events(api, *events)
    successes = [{"id": each["id"], "status": 201} for each in events]
    assert (reply.status_code, reply.json()) == (207, {"successes": successes, "errors": []})
    return get_trace(api.workspace.id, trace_id)


def test_every_kind_of_observation_keeps_its_kind_through_an_update(api):
    same = ["span", "event", "agent", "tool", "chain", "retriever", "evaluator", "embedding"]
    kinds = {kind: kind for kind in [*same, "guardrail"]} | {"generation": "llm"}
    trace = stored(
        api,
        *(event(f"{name}-create", id=name, traceId="t") for name in kinds),
        *(event("span-update", LATER, id=name, traceId="t") for name in kinds),
        event("observation-create", id="old", traceId="t", type="GENERATION"),
        event("observation-update", id="old", traceId="t"),
        event("sdk-log", log={"message": "hello"}),
    )
    assert {span.span_id: span.kind for span in trace.spans} == kinds | {"old": "llm"}


def test_an_update_outranks_a_create_that_is_stamped_and_sent_later(api):
    stored(api, event("generation-update", id="g", traceId="t", output="new", endTime=LATER))
    create = event("generation-create", LATER, id="g", traceId="t", output="old", startTime=NOON)
    (span,) = stored(api, create).spans
    assert (span.output, span.duration_ms, span.status) == ("new", 5000, "ok")


def test_an_event_id_counts_once(api):
    again = event("trace-create", LATER, "e", id="t", name="second")
    stored(api, event("trace-create", NOON, "e", id="t", name="first"), again)
    assert stored(api, again).summary.name == "first"


def test_an_observation_with_no_trace_gets_one(api):
    stored(api, event("span-create", id="s", name="alone"), trace_id="s")
    (span,) = stored(api, event("span-update", id="s", output=0), trace_id="s").spans
    assert (span.name, span.output) == ("alone", 0)


def test_an_event_takes_no_time(api):
    (span,) = stored(api, event("event-create", id="e", traceId="t", endTime=LATER)).spans
    assert (span.start, span.duration_ms, span.status) == (NOON_SECONDS * SECOND, 0, "ok")


def test_odd_values_and_unknown_fields_survive(api):
    odd = {"big": 2**70, "digits": "007", "\ud83d": "a\0b\ud83d", "inf": float("inf")}
    name = "n\ud83d"
    trace = stored(
        api,
        event("trace-create", NOON, name, id="t", name=name, tags=[name], metadata="plain", new=1),
        event("span-create", id=name, traceId="t", input=odd, output="123", metadata=odd, **odd),
    )
    (span,) = trace.spans
    assert (span.input, span.metadata, span.attributes, span.output) == (odd, odd, odd, "123")
    assert trace.metadata == {"metadata": "plain", "langfuse.unknown_fields": {"new": 1}}
    assert api.get("/v1/traces/t").json()["tags"] == {name: "true"}


@pytest.mark.parametrize(
    ("time", "nanoseconds"),
    [("13:00:00+01:00", 0), ("12:00:00.000123Z", 123_000), ("12:00:00", 0)],
)
def test_times(api, time, nanoseconds):
    trace = stored(api, event("span-create", id="s", traceId="t", startTime=f"2026-01-15T{time}"))
    assert trace.spans[0].start == NOON_SECONDS * SECOND + nanoseconds


@pytest.mark.parametrize(
    ("fields", "tokens", "cost"),
    [
        ({"usage": {"input": 1, "output": 2, "input_cost": 0.5, "output_cost": 0.25}}, 3, 0.75),
        ({"usage": {"promptTokens": 4, "output": None, "totalCost": 0}}, 4, 0),
        ({"usage": {"input": 1, "output": 2, "total": 3}, "usageDetails": {"input": 5}}, 7, None),
        ({"usageDetails": {"total": 9}, "costDetails": {"total": 2}, "promptVersion": "1.2"}, 9, 2),
    ],
)
def test_usage_and_cost(api, fields, tokens, cost):
    summary = stored(api, event("generation-create", id="g", traceId="t", **fields)).summary
    assert (summary.total_tokens, summary.cost) == (tokens, cost)


def test_a_quoted_number_fails_its_event_alone(api):
    bad = event("generation-create", NOON, "bad", id="g", traceId="t", usage={"input": "15"})
    reply = post_events(api, bad, event("trace-create", NOON, "good", id="t")).json()

    issue = {
        "code": "invalid_type",
        "expected": "number",
        "received": "string",
        "path": ["body", "usage", "input"],
        "message": "Expected number, received string",
    }
    error = json.dumps([issue], separators=(",", ":"))
    assert reply == {
        "successes": [{"id": "good", "status": 201}],
        "errors": [{"id": "bad", "status": 400, "message": "Invalid request data", "error": error}],
    }
    assert get_trace(api.workspace.id, "t").spans == []


def generation(**fields):
    return event("generation-create", id="g", **fields)


def test_the_cause_is_named(api):
    score = {"name": "n", "traceId": "t"}
    bad = [
        ("", None),
        ("type", event("nonsense", id="t")),
        ("timestamp", event("trace-create", "noon", id="t")),
        ("body", event("trace-create") | {"body": []}),
        ("body.id", event("span-create", traceId="t")),
        ("body.log", event("sdk-log")),
        ("body.name", event("trace-create", id="t", name="n" * 1001)),
        ("body.tags.1", event("trace-create", id="t", tags=["a", 1])),
        ("body.environment", event("trace-create", id="t", environment="two words")),
        ("body.environment", generation(environment="e" * 41)),
        ("body.level", generation(level="LOUD")),
        ("body.endTime", generation(endTime=5)),
        ("body.usage.total", generation(usage={"total": 1.5})),
        ("body.usage.total", generation(usage={"total": float("nan")})),
        ("body.usage.output", generation(usage={"output": -1})),
        ("body.usage.total_cost", generation(usage={"total_cost": "0.1"})),
        ("body.usageDetails.input", generation(usageDetails={"input": "1"})),
        ("body.costDetails.input", generation(costDetails={"input": 10**400})),
        ("body.value", event("score-create", **score)),
        ("body.value", event("score-create", **score, value=[1])),
        ("body.value", event("score-create", **score, value="1", dataType="NUMERIC")),
        ("body.value", event("score-create", **score, value=2, dataType="BOOLEAN")),
        ("body.value", event("score-create", **score, value=1, dataType="CATEGORICAL")),
        ("body", event("score-create", **score, value=1, comment="x" * 300_000)),
        ("body", event("score-create", name="on nothing", value=1)),
    ]
    reply = post_events(api, *(each for _, each in bad)).json()
    paths = [json.loads(error["error"])[0]["path"] for error in reply["errors"]]
    assert [".".join(map(str, path)) for path in paths] == [path for path, _ in bad]


def test_a_key_that_is_not_unicode_can_be_at_fault(api):
    reply = post_events(api, generation(costDetails={"\ud83d": "1"})).json()
    assert "costDetails" in reply["errors"][0]["error"]


@pytest.mark.parametrize(("size", "status"), [(3_490_000, 207), (3_500_000, 413)])
def test_the_size_limit(api, size, status):
    assert post_events(api, event("trace-create", id="t", input="x" * size)).status_code == status


@pytest.mark.parametrize(("body", "cause"), [("{", "JSON"), ("{}", "batch"), ("[" * 500, "nests")])
def test_a_bad_body_is_refused(api, body, cause):
    reply = api.post("/api/public/ingestion", content=body + "]" * body.count("["))
    assert reply.status_code == 400
    assert cause in reply.json()["message"]
