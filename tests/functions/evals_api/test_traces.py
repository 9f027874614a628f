"""Listing, reading and deleting traces through the evals API."""

import base64
import hashlib
import random

import pytest

from spanloom.domain.outcomes import Outcome
from spanloom.services import evals, executions, labelling_list
from tests.support import captures
from tests.support.labelling import label, new_set, send_traces, stats
from tests.support.reading import iso, project_trace

CODE = "def e(trace):\n    return True, ''"


def run_eval(api, set_id, *trace_ids):
    body = {"eval_set_id": set_id, "name": "e", "code": CODE}
    made = evals.get(api.workspace.id, api.post("/api/evals", json=body).json()["id"])
    outcomes = dict.fromkeys(trace_ids, Outcome(result=True, reason="fine", time_ms=1))
    executions.record(api.workspace, made, outcomes, scored=True)
    return made.id


def walk(api, **query):
    """Every id, two at a time, checking each page's total on the way."""
    ids, totals, cursor = [], set(), ""
    while cursor is not None:
        page = api.get("/api/traces", params=query | {"limit": 2, "cursor": cursor}).json()
        ids += [each["id"] for each in page["traces"]]
        totals.add(page["total_count"])
        cursor = page["next_cursor"]
        assert page["has_more"] == bool(cursor)
    assert totals == {len(ids)}
    return "".join(ids)


@pytest.fixture
def set_id(api):
    send_traces(api, dict.fromkeys("abcdefg", "yes"))
    for trace_id in "abcdefg":
        project_trace(api, trace_id)
    ours, other = new_set(api), new_set(api, "other")
    for trace_id, rating in {"a": "positive", "c": "negative", "e": "neutral"}.items():
        label(api, ours, trace_id, rating)
    label(api, other, "b", "negative")
    run_eval(api, ours, "c", "d")
    run_eval(api, ours, "d", "g")
    return ours


def test_each_filter_pages_to_the_end_with_one_total(api, set_id):
    assert walk(api) == "gfedcba"
    assert walk(api, source="otlp") == ""
    assert walk(api, date_from=iso(1), date_to=iso(4)) == "edcb"
    assert walk(api, has_feedback=True) == "ecba"
    assert walk(api, has_feedback=False) == "gfd"
    assert walk(api, rating="negative,neutral") == "ecb"
    assert walk(api, eval_set_id=set_id) == "gedca"
    assert walk(api, eval_set_id=set_id, date_to=iso(3)) == "dca"
    assert walk(api, eval_set_id=set_id, has_feedback=True) == "eca"
    assert walk(api, eval_set_id=set_id, has_feedback=False) == "gfdb"
    assert walk(api, eval_set_id=set_id, rating="negative") == "c"
    assert walk(api, has_feedback=False, rating="negative") == ""


def test_a_total_past_the_budget_is_flagged_as_a_lower_bound(api, set_id, monkeypatch):
    monkeypatch.setattr(labelling_list, "COUNT_BUDGET", 3)
    page = api.get("/api/traces", params={"source": "langfuse", "limit": 1}).json()
    assert (page["total_count"], page["total_count_exact"]) == (4, False)


def test_a_row_shows_its_label_and_previews(api, set_id):
    rows = {each["id"]: each for each in api.get("/api/traces").json()["traces"]}
    assert (rows["c"]["feedback"]["rating"], rows["d"]["feedback"]) == ("negative", None)
    assert (rows["c"]["step_count"], rows["c"]["source"]) == (1, "langfuse")
    assert rows["c"]["summary"] == {
        "input_preview": "well?",
        "output_preview": "yes",
        "has_errors": False,
    }


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ({"eval_set_id": "none"}, 404),
        ({"rating": "great"}, 400),
        ({"limit": 201}, 400),
        ({"date_from": "monday"}, 400),
        ({"cursor": "junk"}, 400),
    ],
)
def test_a_bad_query_is_refused(api, query, status):
    assert api.get("/api/traces", params=query).status_code == status


def test_a_trace_without_spans_has_one_step_made_of_itself(api):
    send_traces(api, {"t": "a\x00b"})
    (step,) = api.get("/api/traces/t").json()["steps"]
    assert (step["input"], step["output"], step["error"]) == ("well?", "a\x00b", None)
    assert [each["role"] for each in step["messages_added"]] == ["user", "assistant"]


@pytest.mark.parametrize("client", captures.clients())
def test_every_captured_client_reads_as_steps(api, aws, client):
    for capture in captures.span_requests(client):
        assert api.post(capture.path, headers=capture.headers, content=capture.body).is_success
    trace_ids = {
        each["pk"]["S"].split("#")[2] for each in _items(aws) if "#trace#" in each["pk"]["S"]
    }
    for trace_id in trace_ids:
        steps = api.get(f"/api/traces/{trace_id}").json()["steps"]
        roles = {each["role"] for step in steps for each in step["messages_added"]}
        assert steps
        assert roles <= {"user", "assistant", "system"}
    assert trace_ids


def _items(aws):
    return aws.dynamodb.scan(TableName=aws.table)["Items"]


def test_a_delete_leaves_no_orphan_and_keeps_counts_right(api, aws):
    bulky = random.Random(1).randbytes(100_000).hex()
    send_traces(api, {"doomed": bulky, "kept": "yes"})
    set_id = new_set(api)
    for trace_id in ("doomed", "kept"):
        project_trace(api, trace_id)
        label(api, set_id, trace_id)
        api.post("/api/public/scores", json={"traceId": trace_id, "name": "s", "value": 1})
    eval_id = run_eval(api, set_id, "doomed", "kept")
    media = {
        "traceId": "doomed",
        "field": "input",
        "contentType": "image/png",
        "contentLength": 1,
        "sha256Hash": base64.b64encode(hashlib.sha256(b"x").digest()).decode(),
    }
    assert api.post("/api/public/media", json=media).is_success

    assert [api.delete("/api/traces/doomed").status_code for _ in range(2)] == [204, 404]

    (marker,) = [
        each for each in _items(aws) if "doomed" in str(each) or "media" in str(each["pk"])
    ]
    assert "expires" in marker
    assert "Contents" not in aws.s3.list_objects_v2(Bucket=aws.bucket)
    assert stats(api, set_id) == (1, 0, 0, 1)
    assert api.get("/api/traces").json()["total_count"] == 1
    assert api.get(f"/api/evals/{eval_id}").json()["execution_count"] == 1
    assert api.get("/api/public/scores").json()["meta"]["totalItems"] == 2


def test_a_bulk_delete_counts_the_traces_that_existed(api, set_id):
    reply = api.request("DELETE", "/api/traces", json={"trace_ids": ["a", "a", "c", "unknown"]})
    assert reply.json() == {"deleted_count": 2}
    assert (walk(api), stats(api, set_id)) == ("gfedb", (0, 0, 1, 1))
