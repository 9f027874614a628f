"""GET traces, sessions, projects and health, and the 404 for the rest of Langfuse's API."""

from urllib.parse import quote

import pytest

from spanloom.domain.patches import SpanPatch, TracePatch
from spanloom.domain.scores import Score
from spanloom.domain.usage import Cost, Usage
from spanloom.services import sessions
from spanloom.services.scores import record_scores
from tests.support.reading import at, ids, iso, read, store

PYTHON_2 = {"X-Langfuse-Sdk-Name": "python", "X-Langfuse-Sdk-Version": "2.60.10"}


@pytest.fixture
def three(api):
    call = SpanPatch(span_id="g", start=at(0), end=at(1.5), usage=Usage(3, 4), cost=Cost(total=0.5))
    own = {"user_id": "ann", "session_id": "chat", "release": "r1", "version": "v1"}
    store(api, "a", TracePatch(name="one", input={"q": 1}, tags=["x", "y"], **own), call)
    store(api, "b", TracePatch(timestamp=at(10), tags=["x"], session_id="chat", output="bye"))
    store(api, "c", TracePatch(timestamp=at(20), tags=["x,y"], session_id="s", environment="prod"))


def test_a_trace_comes_with_its_observations_and_scores(api, three):
    given = {"timestamp": at(2), "trace_id": "a", "name": "verdict"}
    number = Score(id="n", type="numeric", value=0.5, **given)
    record_scores(api.workspace, [number, Score(id="t", type="text", value="fine", **given)])
    trace = read(api, "traces/a")
    assert (trace["timestamp"], trace["latency"], trace["totalCost"]) == (iso(0), 1.5, 0.5)
    assert (trace["input"], trace["userId"], trace["environment"]) == ({"q": 1}, "ann", "default")
    assert [each["id"] for each in trace["observations"]] == ["g"]
    assert {each["id"] for each in trace["scores"]} == {"n", "t"}
    kinds = {each["dataType"] for each in read(api, "traces/a", PYTHON_2)["scores"]}
    assert kinds == {"NUMERIC", "CATEGORICAL"}
    (row,) = read(api, "traces", name="one")["data"]
    assert (row["observations"], sorted(row["scores"])) == (["g"], ["n", "t"])


def test_traces_page_and_filter(api, three):
    page = read(api, "traces", page=2, limit=2)
    assert ids(page) == ["a"]
    assert page["meta"] == {"page": 2, "limit": 2, "totalItems": 3, "totalPages": 2}
    for query, expected in [
        ({}, "cba"),
        ({"orderBy": "timestamp.asc"}, "abc"),
        ({"tags": "x"}, "ba"),
        ({"tags": ["x", "y"]}, "a"),
        ({"tags": "x,y"}, "a"),
        ({"tags": "x,y", "headers": PYTHON_2}, "c"),
        ({"userId": "ann", "release": "r1", "version": "v1"}, "a"),
        ({"sessionId": "chat"}, "ba"),
        ({"environment": "prod,other"}, "c"),
        ({"fromTimestamp": iso(10), "toTimestamp": iso(20)}, "b"),
    ]:
        assert ids(read(api, "traces", **query)) == list(expected), query


def test_fields_leave_groups_out(api, three):
    (row,) = read(api, "traces", name="one", fields="core")["data"]
    assert (row["input"], row["observations"], row["latency"]) == (None, [], -1)
    assert read(api, "traces/a", fields="core,metrics")["latency"] == 1.5


def test_sessions_are_listed_and_read(api, three, monkeypatch):
    page = read(api, "sessions")
    assert (ids(page), page["meta"]["totalItems"]) == (["s", "chat"], 2)
    assert ids(read(api, "sessions", environment="default")) == ["chat"]
    assert ids(read(api, "sessions", fromTimestamp=iso(1))) == ["s"]
    session = read(api, "sessions/chat")
    assert (session["createdAt"], "truncated" in session) == (iso(0), False)
    assert [(each["id"], each["output"]) for each in session["traces"]] == [
        ("a", None),
        ("b", "bye"),
    ]
    monkeypatch.setattr(sessions, "MAX_TRACES", 1)
    session = read(api, "sessions/chat")
    assert (len(session["traces"]), session["truncated"]) == (1, True)


def test_odd_ids_and_text_come_back(api):
    odd, text = "a/b #1 é", "nul\x00 lone\ud800"
    span = SpanPatch(span_id=odd, name=text, metadata={text: float("nan")})
    store(api, odd, TracePatch(session_id=odd, tags=[text], metadata={text: 2**70}), span)
    path = quote(odd, safe="")
    trace = read(api, f"traces/{path}")
    assert (trace["tags"], trace["metadata"]) == ([text], {text: 2**70})
    assert read(api, f"observations/{path}")["metadata"] == {text: "NaN"}
    assert read(api, f"sessions/{path}")["id"] == odd
    (row,) = read(api, "v2/observations", fields="basic,io,metadata,trace_context")["data"]
    assert (row["name"], row["metadata"]) == (text, {text: "NaN"})


def test_what_is_not_supported_is_refused_by_name(api):
    for path, name, value in [
        ("traces", "filter", "[]"),
        ("traces", "orderBy", "name.asc"),
        ("traces", "fields", "everything"),
        ("traces", "limit", "101"),
        ("traces", "page", "0"),
        ("traces", "fromTimestamp", "yesterday"),
        ("sessions", "userId", "ann"),
        ("observations", "type", "WIDGET"),
        ("observations", "page", "9" * 30),
        ("v2/observations", "filter", "[]"),
        ("v2/observations", "parseIoAsJson", "true"),
        ("v2/observations", "cursor", "junk"),
    ]:
        reply = api.get(f"/api/public/{path}", params={name: value})
        assert (reply.status_code, name in reply.json()["message"]) == (400, True), reply.text


def test_only_the_workspaces_readers_see_its_data(api, three):
    stranger, writer = api.stranger(), api.with_role("ingest")
    for path in ("traces/a", "sessions/chat", "observations/g"):
        assert stranger.get(f"/api/public/{path}").status_code == 404
        assert writer.get(f"/api/public/{path}").status_code == 403
    for path in ("traces", "sessions", "observations", "v2/observations"):
        assert read(stranger, path)["data"] == []
        assert writer.get(f"/api/public/{path}").status_code == 403


def test_a_key_that_only_writes_passes_the_auth_check(api):
    writer = api.with_role("ingest")
    (project,) = read(writer, "projects")["data"]
    assert project["id"] == project["organization"]["id"] == api.workspace.id
    assert read(writer, "health")["status"] == "OK"


def test_prompts_and_datasets_are_a_404_that_says_why(api):
    for method, path in [("GET", "v2/prompts/a%2Fb"), ("POST", "dataset-items")]:
        reply = api.with_role("ingest").request(method, f"/api/public/{path}")
        assert reply.status_code == 404
        assert "Prompt management and datasets are out of scope" in reply.json()["message"]
    assert api.anonymous().get("/api/public/datasets").status_code == 401
