"""GET observations, by number and by cursor."""

from unittest import mock

import pytest

from spanloom.domain import times
from spanloom.domain.patches import LogEntry, SpanPatch, TracePatch
from spanloom.domain.usage import Usage
from spanloom.services import spans
from spanloom.services.spans import Budget
from spanloom.storage import deliveries
from spanloom.wire.langfuse.usage import read_usage
from tests.support import captures
from tests.support.reading import at, ids, iso, project_trace, read, store

EVERYTHING = "core,basic,time,io,metadata,model,usage,prompt,metrics,trace_context"


@pytest.fixture
def runs(api):
    """Traces 0, 1 and 2, each with a root `r`, and under it a model call `g` and a command `s`."""
    for n in range(3):
        start, root = 100 * n, f"r{n}"
        store(
            api,
            str(n),
            TracePatch(user_id=f"u{n}", session_id=f"s{n % 2}", environment=f"e{n}"),
            SpanPatch(span_id=root, name="run", start=at(start), end=at(start + 9), version="v"),
            SpanPatch(span_id=f"g{n}", parent_id=root, kind="llm", start=at(start + 1)),
            SpanPatch(
                span_id=f"s{n}", parent_id=root, kind="shell", start=at(start + 1), level="ERROR"
            ),
        )


def pages(api, **query):
    found = [read(api, "v2/observations", **query)]
    while cursor := found[-1]["meta"].get("cursor"):
        found.append(read(api, "v2/observations", cursor=cursor, **query))
    return [ids(page) for page in found]


def test_both_versions_filter_alike(api, runs):
    for query, expected in [
        ({"traceId": "1"}, "s1 g1 r1"),
        ({"traceId": "missing"}, ""),
        ({"traceId": "1", "userId": "u2"}, ""),
        ({"type": "GENERATION", "sessionId": "s0"}, "g2 g0"),
        ({"type": "TOOL", "environment": ["e0", "e1"]}, "s1 s0"),
        ({"level": "ERROR", "userId": "u2"}, "s2"),
        ({"name": "run", "version": "v"}, "r2 r1 r0"),
        ({"parentObservationId": "r0"}, "s0 g0"),
        ({"parentObservationId": ""}, "r2 r1 r0"),
        ({"isRootObservation": "false", "userId": "u1"}, "s1 g1"),
        ({"fromStartTime": iso(101), "toStartTime": iso(201)}, "r2 s1 g1"),
    ]:
        for path in ("observations", "v2/observations"):
            assert ids(read(api, path, **query)) == expected.split(), (path, query)


def test_a_cursor_resumes_inside_a_trace_with_no_gap_or_repeat(api, runs):
    assert pages(api, limit=4) == [["s2", "g2", "r2", "s1"], ["g1", "r1", "s0", "g0"], ["r0"]]
    assert pages(api, limit=3) == [["s2", "g2", "r2"], ["s1", "g1", "r1"], ["s0", "g0", "r0"]]
    assert pages(api, limit=2, traceId="1") == [["s1", "g1"], ["r1"]]


def test_a_search_stops_at_its_budget_and_says_so(api, runs, monkeypatch):
    for name in ("CURSOR_BUDGET", "OFFSET_BUDGET"):
        monkeypatch.setattr(spans, name, Budget(rows=9, traces=1, spans=9))
    assert pages(api, parentObservationId="r0") == [[], [], ["s0", "g0"]]
    assert pages(api, limit=2) == [["s2", "g2"], ["r2"], ["s1", "g1"], ["r1"], ["s0", "g0"], ["r0"]]
    meta = read(api, "observations")["meta"]
    assert (meta["totalItems"], meta["totalIsLowerBound"]) == (3, True)
    assert api.get("/api/public/observations?page=2").status_code == 400


def test_numbered_pages_have_a_total(api, runs):
    page = read(api, "observations", page=2, limit=4)
    assert ids(page) == ["g1", "r1", "s0", "g0"]
    assert page["meta"] == {"page": 2, "limit": 4, "totalItems": 9, "totalPages": 3}


def test_large_observations_make_short_pages(api):
    store(api, "t", *(SpanPatch(span_id=name, start=1, input="x" * 1_500_000) for name in "abc"))
    assert pages(api, fields="io") == [["c", "b"], ["a"]]


def test_a_late_event_is_found_though_older_traces_are_not_read(api, monkeypatch):
    def store_at(seconds, trace_id, **span):
        with mock.patch.object(times, "now", return_value=at(seconds)):
            store(api, trace_id, SpanPatch(start=at(seconds), **span))

    store_at(0, "over", span_id="a", end=at(1))
    store_at(0, "revisited", span_id="b", end=at(1))
    store_at(9000, "revisited", span_id="thumbs-up", kind="event")
    monkeypatch.setattr(spans, "CURSOR_BUDGET", Budget(rows=9, traces=2, spans=9))
    with mock.patch.object(spans, "find_trace", wraps=spans.find_trace) as find:
        assert pages(api, fromStartTime=iso(8000)) == [["thumbs-up"]]
    assert find.call_count == 1


def test_what_would_make_an_sdk_raise_is_normalised(api):
    nested = {"prompt_tokens": 10, "completion_tokens": 5}
    usage = read_usage(nested | {"prompt_tokens_details": {"cached_tokens": 4}, "unit": "words"})
    parameters = {"format": {"type": "json"}, "stop": ["x"], "bias": [1], "temperature": 0.2}
    call = SpanPatch(span_id="g", usage=usage, model_parameters=parameters, prompt_version="1.2.0")
    store(api, "t", call, SpanPatch(span_id="bare", prompt_version="7"))
    seen = read(api, "observations/g", traceId="t")
    assert seen["usage"] == {"input": 10, "output": 5, "total": 15, "unit": None}
    assert seen["usageDetails"] == {"input": 6, "input_cached_tokens": 4, "output": 5, "total": 15}
    assert seen["modelParameters"] == parameters | {"format": '{"type": "json"}', "bias": "[1]"}
    assert (seen["promptVersion"], seen["spanloom"]["promptVersion"]) == (None, "1.2.0")
    bare = read(api, "observations/bare")
    assert (bare["promptVersion"], bare["usage"]["total"], bare["costDetails"]) == (7, 0, {})


def test_an_event_has_no_end(api):
    store(api, "t", SpanPatch(span_id="e", kind="event", start=at(0), end=at(0)))
    event = read(api, "observations/e")
    assert (event["type"], event["endTime"], event["latency"]) == ("EVENT", None, None)


def test_version_2_gives_only_the_groups_asked_for(api, runs):
    core = {"id", "traceId", "projectId", "parentObservationId", "type", "startTime", "endTime"}
    assert read(api, "v2/observations", fields="io")["data"][0].keys() == core | {"input", "output"}
    usual = read(api, "v2/observations")["data"][0]
    assert (usual["userId"], usual["isRootObservation"], "input" in usual) == ("u2", False, False)


def test_a_copy_through_version_2_loses_nothing(api):
    long = {"note": "n" * 500}
    call = SpanPatch(
        span_id="g",
        kind="browser",
        start=at(0) + 1,
        input="123",
        output=123,
        metadata=long,
        usage=Usage(10, 5, cache_read=4, cache_write=1, reasoning=2),
        attributes={"url": "/"},
        logs=[LogEntry("click", 7)],
    )
    store(api, "t", TracePatch(input="asked", metadata={"tier": "pro"}, tags=["x"]), call)
    store(api, "empty", TracePatch(name="no spans", timestamp=at(-1), output={"a": 1}))
    span, stand_in = read(api, "v2/observations", fields=EVERYTHING, expandMetadata="a")["data"]
    native = span["spanloom"]
    assert (span["input"], native["inputIsJson"]) == ("123", False)
    assert (span["output"], native["outputIsJson"]) == ("123", True)
    assert (span["metadata"], span["tags"]) == (long | {"tier": "pro"}, ["x"])
    assert (native["kind"], native["startNs"]) == ("browser", str(at(0) + 1))
    assert (native["attributes"], native["logs"][0]["name"]) == ({"url": "/"}, "click")
    assert (native["trace"]["input"], native["standsIn"]) == ("asked", False)
    again = read_usage(span["usageDetails"])
    assert (again.input, again.output, again.cache_read, again.cache_write) == (10, 5, 4, 1)
    assert (stand_in["traceName"], stand_in["output"]) == ("no spans", '{"a": 1}')
    assert stand_in["spanloom"]["standsIn"]


@pytest.mark.parametrize("client", ["beacon", "langfuse_py2", "langfuse_py5", "otel_genai"])
def test_traces_of_any_format_read_back(api, client):
    with mock.patch("spanloom.storage.deliveries.append", wraps=deliveries.append) as append:
        for sent in captures.span_requests(client):
            assert api.post(sent.path, content=sent.body, headers=sent.headers).is_success
    for trace_id in {call.args[1].trace_id for call in append.call_args_list}:
        project_trace(api, trace_id)
    traces = [read(api, f"traces/{each}") for each in ids(read(api, "traces"))]
    embedded = [each for trace in traces for each in trace["observations"]]
    listed = read(api, "v2/observations", fields=EVERYTHING)["data"]
    assert {each["id"] for each in listed} == {each["id"] for each in embedded}
    calls = [each for each in listed if each["type"] == "GENERATION"]
    assert any(each["model"] and each["usageDetails"].get("total") for each in calls)
    assert not any("spanloom.beacon" in each["spanloom"]["attributes"] for each in embedded)
