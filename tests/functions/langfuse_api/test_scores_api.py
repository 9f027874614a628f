"""Posting, reading, filtering and deleting scores."""

import base64
import math
import random

import pytest

from spanloom.domain.patches import Delivery, TracePatch
from spanloom.services import scores
from spanloom.services.projector import project
from spanloom.storage import deliveries
from spanloom.storage.deliveries import Prices, TraceKey
from tests.support import captures

SCORES = "/api/public/scores"
V2 = "/api/public/v2/scores"
V3 = "/api/public/v3/scores"
PYTHON_2 = {"X-Langfuse-Sdk-Name": "python", "X-Langfuse-Sdk-Version": "2.60.10"}


def score(id_, value=1, **fields):
    return {"id": id_, "name": "quality", "value": value, "traceId": "t1"} | fields


def post(api, *bodies):
    reply = api.post(SCORES, json=list(bodies))
    assert (reply.status_code, reply.json()) == (202, {"message": "Accepted"})


def ids(api, url):
    reply = api.get(url)
    assert reply.status_code == 200, reply.text
    return [each["id"] for each in reply.json()["data"]]


def day(number):
    return f"2026-01-{number:02d}T00:00:00.000Z"


@pytest.mark.parametrize("name", ["langfuse_py5/07", "langfuse_js6/05"])
def test_recorded_arrays_read_back_with_their_types_and_subjects(api, name):
    capture = captures.load(name, captures.SCORES_AND_MEDIA)
    assert api.post(capture.path, content=capture.body, headers=capture.headers).status_code == 202
    data = api.get(V3, params={"fields": "details,subject"}).json()["data"]
    assert {it["name"]: (it["dataType"], it["value"], it["subject"]["kind"]) for it in data} == {
        "quality": ("NUMERIC", 0.9, "trace"),
        "tone": ("CATEGORICAL", "friendly", "observation"),
        "correct": ("BOOLEAN", True, "trace"),
        "csat": ("NUMERIC", 4, "session"),
    }
    assert [it["comment"] for it in data if "comment" in it] == ["good"]
    assert not {"subject", "comment"} & {key for it in api.get(V3).json()["data"] for key in it}


def test_one_score_is_given_an_id(api):
    reply = api.with_role("ingest").post(SCORES, json=score(None, True, metadata={"by": "me"}))
    shown = api.get(f"{SCORES}/{reply.json()['id']}").json()
    assert (shown["dataType"], shown["value"], shown["stringValue"]) == ("BOOLEAN", 1, "True")
    assert (shown["metadata"], shown["environment"]) == ({"by": "me"}, "default")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"value": 1, "traceId": "t"}, "name is required"),
        (score("s", "high", dataType="NUMERIC"), "A numeric score's value must be a number"),
        (score("s", 2, dataType="BOOLEAN"), "A boolean score's value must be true, false, 0 or 1"),
        (score("s", traceId=None), "A score must name a trace, an observation or a session"),
        (7, "Input should be a valid dictionary or instance of PostedScore"),
    ],
)
def test_a_bad_score_is_refused_alone(api, body, cause):
    alone = api.post(SCORES, json=body)
    assert (alone.status_code, alone.json()["message"]) == (400, cause)
    among = api.post(SCORES, json=[score("good"), body])
    assert among.status_code == 207
    assert among.json() == {
        "accepted": 1,
        "rejected": 1,
        "errors": [{"message": f"Score 1: {cause}"}],
    }
    assert ids(api, SCORES) == ["good"]


def test_a_score_sent_again_replaces_the_first_in_every_list(api):
    post(api, score("s", 1, sessionId="chat", comment="first", timestamp=day(9)))
    first = api.get(f"{SCORES}/s").json()
    assert ids(api, f"{V2}?sessionId=chat") == ids(api, f"{V2}?traceId=t1") == ["s"]
    post(api, score("s", 2), score("s", 3, traceId="t2", timestamp=day(1)))
    page = api.get(V2).json()
    assert [(it["value"], it["comment"]) for it in page["data"]] == [(3, None)]
    assert (page["meta"]["totalItems"], page["data"][0]["createdAt"]) == (1, first["createdAt"])
    assert ids(api, f"{V2}?sessionId=chat") == ids(api, f"{V2}?traceId=t1") == []


def test_each_reader_gets_only_types_that_it_can_hold(api):
    post(api, score("s", "better", dataType="CORRECTION", traceId=None, sessionId="chat"))
    shown = [
        api.get(f"{V2}/s").json(),
        api.get(f"{SCORES}/s").json(),
        api.get(SCORES, headers=PYTHON_2).json()["data"][0],
    ]
    assert [(it["dataType"], it["stringValue"], it["traceId"]) for it in shown] == [
        ("CORRECTION", "better", None),
        ("TEXT", "better", None),
        ("CATEGORICAL", "better", ""),
    ]


def test_odd_values_survive(api):
    body = rb"""[{"id":"a/\u0000","name":"\ud800","value":-Infinity,"traceId":"\ud800",
        "metadata":{"\udc00":123456789012345678901234567890}},
        {"id":"b","name":"n","value":null,"sessionId":"s"}]"""
    assert api.post(SCORES, content=body).status_code == 202
    for url in (V2, f"{V3}?fields=details,subject"):
        found = {it["id"]: it for it in api.get(url).json()["data"]}
        assert (found["a/\0"]["name"], found["a/\0"]["value"]) == ("\ud800", "-Infinity")
        assert found["a/\0"]["metadata"] == {"\udc00": 123456789012345678901234567890}
        assert math.isnan(float(found["b"]["value"]))


def test_large_scores_stay_within_the_size_of_a_transaction(api, aws):
    sizes = []
    aws.dynamodb.meta.events.register(
        "before-call.dynamodb.TransactWriteItems",
        lambda params, **_: sizes.append(len(params["body"])),
    )
    comment = base64.b64encode(random.Random(1).randbytes(190_000)).decode()
    post(api, *(score(f"s{n}", comment=comment, sessionId="chat") for n in range(12)))
    assert max(sizes) < 4_000_000
    assert api.get(f"{SCORES}/s11").json()["comment"] == comment


FILTERS = {
    f"{V2}?name=tone": "c",
    f"{V2}?traceId=t1": "ba",
    f"{V2}?observationId=o1,o2": "eb",
    f"{V2}?sessionId=chat": "d",
    f"{V2}?scoreIds=a,c,missing": "ca",
    f"{V2}?operator=>%3D&value=1": "edb",
    f"{V2}?value=0.2": "a",
    f"{V2}?dataType=BOOLEAN": "b",
    f"{V2}?source=ANNOTATION": "d",
    f"{V2}?configId=theirs": "e",
    f"{V2}?environment=staging&environment=other": "c",
    f"{V2}?environment=default": "edba",
    f"{V2}?fromTimestamp={day(2)}&toTimestamp={day(4)}": "cb",
    f"{V2}?userId=ann": "ba",
    f"{V2}?traceTags=x&traceTags=y": "ba",
    f"{V2}?traceTags=x,z": "",
    f"{V3}?traceId=t1,t2": "cba",
    f"{V3}?traceId=t1&observationId=o1": "b",
    f"{V3}?name=tone,csat&source=api": "c",
    f"{V3}?id=a,b&toTimestamp={day(2)}": "a",
    f"{V3}?dataType=boolean&value=true": "b",
    f"{V3}?dataType=categorical&value=kind,rude": "c",
    f"{V3}?dataType=numeric&value=4": "d",
    f"{V3}?dataType=NUMERIC&valueMin=0.2&valueMax=4": "da",
}


@pytest.fixture
def five(api):
    post(
        api,
        score("a", 0.2, timestamp=day(1)),
        score("b", True, timestamp=day(2), observationId="o1"),
        score("c", "kind", timestamp=day(3), name="tone", traceId="t2", environment="staging"),
        score(
            "d",
            4,
            timestamp=day(4),
            name="csat",
            traceId=None,
            sessionId="chat",
            source="ANNOTATION",
        ),
        score("e", 9, timestamp=day(5), traceId=None, observationId="o2", configId="theirs"),
    )


def test_filters(api, five):
    trace = TraceKey.of(api.workspace.id, "t1")
    patch = TracePatch(user_id="ann", tags=["x", "y"])
    deliveries.append(api.workspace.id, Delivery("t1", "langfuse", trace=[patch]), Prices(), 1)
    project(api.workspace, {trace: deliveries.load(trace)})
    assert {url: "".join(ids(api, url)) for url in FILTERS} == FILTERS
    assert api.get(f"{V2}?scoreIds=a").json()["data"][0]["trace"]["userId"] == "ann"
    assert "trace" not in api.get(f"{V2}?fields=score").json()["data"][0]


def test_pages_by_number_and_by_cursor(api, five):
    page = api.get(f"{SCORES}?limit=2&page=2").json()
    assert [it["id"] for it in page["data"]] == ["c", "b"]
    assert page["meta"] == {"page": 2, "limit": 2, "totalItems": 5, "totalPages": 3}
    for query, expected in {"": "edcba", "traceId=t1,t2": "cba", "id=a,b,e": "eba"}.items():
        seen, cursor = "", ""
        while cursor is not None:
            page = api.get(f"{V3}?limit=2&{query}&cursor={cursor}").json()
            seen += "".join(it["id"] for it in page["data"])
            cursor = page["meta"].get("cursor")
        assert seen == expected


def test_a_filter_that_cannot_be_applied_is_named(api):
    for url, named in {
        f"{SCORES}?queueId=q": "queueId",
        f"{V2}?datasetRunId=r": "datasetRunId",
        f"{V2}?filter=[]": "filter",
        f"{V2}?operator=<": "operator",
        f"{V2}?operator=like&value=1": "operator",
        f"{V2}?page=0": "page",
        f"{V3}?experimentId=e": "experimentId",
        f"{V3}?limit=101": "limit",
        f"{V3}?fields=everything": "fields",
        f"{V3}?cursor=nonsense": "cursor",
        f"{V3}?value=1": "dataType",
        f"{V3}?valueMin=1": "valueMin",
        f"{V3}?dataType=NUMERIC&value=nan": "value",
        f"{V3}?dataType=BOOLEAN&value=1": "value",
    }.items():
        reply = api.get(url)
        assert (reply.status_code, named in reply.json()["message"]) == (400, True), url


def test_only_an_admin_of_the_workspace_deletes(api):
    post(api, score("s", sessionId="chat"))
    stranger = api.stranger()
    assert (stranger.get(f"{SCORES}/s").status_code, ids(stranger, V3)) == (404, [])
    assert stranger.delete(f"{SCORES}/s").status_code == 404
    assert api.with_role("ingest").delete(f"{SCORES}/s").status_code == 403
    assert [api.delete(f"{SCORES}/s").status_code for _ in range(2)] == [204, 404]
    assert (api.get(V2).json()["meta"]["totalItems"], ids(api, f"{V2}?sessionId=chat")) == (0, [])


def test_a_traces_scores_are_found_and_deleted_with_it(api, five):
    found = scores.for_trace(api.workspace.id, "t1", ["o1", "o2"])
    assert [(it.id, it.trace_id) for it in found] == [("e", "t1"), ("b", "t1"), ("a", "t1")]
    scores.delete_for_trace(api.workspace.id, "t1", ["o1", "o2"])
    assert (ids(api, V2), api.get(V2).json()["meta"]["totalItems"]) == (["d", "c"], 2)
