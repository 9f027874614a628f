"""Traces of any format are listed, shown and drawn as Beacon's."""

import json

import pytest

from spanloom.services.projector import project
from spanloom.storage import deliveries
from spanloom.storage.deliveries import TraceKey
from tests.support.sdk_payloads import (
    NOON_SECONDS,
    beacon_span,
    langfuse_event,
    post_events,
    post_spans,
)


@pytest.fixture
def listed(api):
    """Traces a, b and c, which start a minute apart from noon."""
    who = {"user.id": "ann", "session.id": "chat", "tags": ["x", "y"], "environment": "prod"}
    post_spans(
        api,
        beacon_span("first", trace_id="a", attributes=who),
        beacon_span(trace_id="b", start_time=NOON_SECONDS + 60, attributes={"tags": ["x"]}),
        beacon_span(trace_id="c", start_time=NOON_SECONDS + 120, status="error"),
    )
    keys = [TraceKey.of(api.workspace.id, trace_id) for trace_id in "abc"]
    project(api.workspace, {key: deliveries.load(key) for key in keys})
    return api


def ids(page):
    return "".join(trace["trace_id"] for trace in page["traces"])


def test_filters(listed):
    expected = {
        "": "cba",
        "status=error": "c",
        "name=first": "a",
        "user_id=ann": "a",
        "session_id=chat": "a",
        "tag=x": "ba",
        "tag=x&tag=y": "a",
        "environment=prod": "a",
        "source=otlp": "",
        f"since={NOON_SECONDS + 60}": "cb",
        f"start_time={NOON_SECONDS + 1}&end_time={NOON_SECONDS + 120}": "b",
        "from=2026-01-15T13:01:00+01:00": "cb",
        "to=2026-01-15T12:01:00Z": "a",
    }
    pages = {query: listed.get(f"/v1/traces?{query}").json() for query in expected}
    assert {query: ids(page) for query, page in pages.items()} == expected
    assert all(page["total"] == len(page["traces"]) for page in pages.values())


def test_pages_by_offset_and_by_cursor(listed):
    first = listed.get("/v1/traces?limit=1&offset=1").json()
    rest = listed.get("/v1/traces", params={"cursor": first["next_cursor"]}).json()
    assert (ids(first), first["total"], first["total_is_lower_bound"]) == ("b", 3, False)
    assert (ids(rest), rest["next_cursor"]) == ("a", None)
    assert rest["traces"][0]["tags"] == {"x": "true", "y": "true"}


def test_a_span_is_found_by_its_id_alone(listed):
    assert listed.get("/v1/spans/first").json()["trace_id"] == "a"


def test_another_workspace_sees_nothing(listed):
    with listed.stranger() as stranger:
        assert stranger.get("/v1/traces").json()["traces"] == []
        for path, what in (("traces/a", "Trace"), ("traces/a/graph", "Trace"), ("spans/s", "Span")):
            reply = stranger.get(f"/v1/{path}")
            assert (reply.status_code, reply.json()) == (404, {"detail": f"{what} not found"})


@pytest.mark.parametrize("query", ["limit=0", "limit=x", "offset=-1", "status=bad", "since=nan"])
def test_a_bad_parameter_is_named(api, query):
    reply = api.get(f"/v1/traces?{query}")
    assert reply.status_code == 422
    assert reply.json()["detail"][0]["loc"] == ["query", query.partition("=")[0]]


def test_the_graph_is_a_forest(api):
    parents = {"a": "b", "b": "a", "c": "b", "self": "self", "orphan": "absent"}
    post_spans(api, *(beacon_span(name, parent_span_id=parent) for name, parent in parents.items()))

    graph = api.get("/v1/traces/t/graph").json()

    data = {"span_type": "custom", "status": "ok", "duration_ms": 1000, "cost_usd": None}
    assert {node["id"]: node for node in graph["nodes"]} == {
        name: {
            "id": name,
            "type": "spanNode",
            "data": {"span_id": name, "name": name, **data},
            "position": {"x": 0, "y": 0},
        }
        for name in parents
    }
    assert graph["edges"] == [
        {"id": "edge-a-b", "source": "a", "target": "b"},
        {"id": "edge-b-c", "source": "b", "target": "c"},
    ]


def test_a_chain_of_five_thousand_spans(api):
    post_spans(api, *(beacon_span(str(n), parent_span_id=str(n - 1)) for n in range(5000)))
    assert len(api.get("/v1/traces/t").json()["spans"]) == 5000
    assert len(api.get("/v1/traces/t/graph").json()["edges"]) == 4999


def test_other_formats_get_beacons_attributes(api):
    messages = [{"role": "user", "content": "Hi"}]
    call = {"id": "c", "type": "function", "function": {"name": "f", "arguments": "{}"}}
    post_events(
        api,
        langfuse_event(
            "generation-create",
            id="llm",
            traceId="t",
            model="unheard-of",
            input={"messages": messages},
            output={"role": "assistant", "content": None, "tool_calls": [call]},
            usage={"input": 3, "output": 0},
        ),
        langfuse_event("tool-create", id="tool", traceId="t", name="f", input={}, output=0),
        langfuse_event("span-create", id="span", traceId="t", output=False, metadata={"k": 1}),
    )

    spans = api.get("/v1/traces/t").json()["spans"]

    assert {span["span_type"]: span["attributes"] for span in spans} == {
        "llm_call": {
            "llm.model": "unheard-of",
            "llm.prompt": json.dumps(messages),
            "llm.completion": "",
            "llm.tool_calls": json.dumps([call]),
            "llm.finish_reason": "tool_calls",
            "llm.tokens.input": 3,
            "llm.tokens.output": 0,
            "llm.tokens.total": 3,
        },
        "tool_use": {"tool.name": "f", "tool.input": "{}", "tool.output": "0"},
        "custom": {"output": False, "metadata": {"k": 1}},
    }
