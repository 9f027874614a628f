"""Adding, editing and deleting evals, and reading what they made of traces."""

from urllib.parse import quote

import pytest

from spanloom.domain.outcomes import Outcome
from spanloom.services import eval_deletion, evals, executions, streams
from tests.support.judging import ALWAYS, SAYS_YES, Judging, body, mixed, refusal

NOT_FOUND = (404, "NOT_FOUND")


@pytest.fixture
def judging(api):
    return mixed(api)


@pytest.fixture
def ran(judging):
    eval_id = judging.add()
    judging.run(eval_id)
    return eval_id


def shown(api, eval_id):
    return body(api.get(f"/api/evals/{eval_id}"))


def executed(api, eval_id, **query):
    page = body(api.get(f"/api/evals/{eval_id}/executions", params=query))
    return [each["trace_id"] for each in page["executions"]]


def keys(aws):
    items = aws.dynamodb.scan(TableName=aws.table)["Items"]
    return {(item["pk"]["S"], item["sk"]["S"]) for item in items}


def test_a_written_eval_reads_back_with_no_claim_of_quality(api):
    made = body(Judging(api).post(description="Yes is good"), 201)
    assert shown(api, made["id"]) == made
    assert (made["code"], made["model_used"]) == (SAYS_YES, "manual")
    assert (made["accuracy"], made["test_results"], made["holdout"]) == (None, None, None)
    assert (made["execution_count"], made["contradiction_count"]) == (0, 0)
    in_set = body(api.get(f"/api/eval-sets/{made['eval_set_id']}"))["evals"]
    assert [each["id"] for each in in_set] == [made["id"]]


def test_invalid_code_is_refused_with_its_line_and_changes_nothing(api, judging, ran):
    before = shown(api, ran)
    for code, line in [("def a(trace):\n    x = = 1", 2), ("\n\nimport numpy", 3), ("", 1)]:
        edit = api.patch(f"/api/evals/{ran}", json={"name": "other", "code": code})
        for reply in (judging.post(code), edit):
            assert refusal(reply) == (400, "INVALID_CODE")
            assert reply.json()["error"]["details"] == {"line": line}
    assert shown(api, ran) == before
    assert len(body(api.get("/api/evals"))["evals"]) == 1


def test_a_new_eval_needs_a_set_a_name_and_room(api, monkeypatch):
    judging = Judging(api)
    assert refusal(judging.post(eval_set_id="set_absent")) == NOT_FOUND
    assert refusal(judging.post(name=" ")) == (400, "VALIDATION_ERROR")
    no_code = api.post("/api/evals", json={"eval_set_id": judging.set_id, "name": "a"})
    assert refusal(no_code) == (400, "MISSING_REQUIRED_FIELD")
    monkeypatch.setattr(evals, "MAX_EVALS", 1)
    judging.add()
    assert judging.post().status_code == 422


def test_evals_are_listed_newest_first_by_page_and_by_set(api):
    one, other = Judging(api), Judging(api, "other")
    made = [each.add() for each in (one, other, one)]
    pages = one.pages("/api/evals", "evals", limit=2)
    assert [[each["id"] for each in page] for page in pages] == [made[:0:-1], made[:1]]
    (page,) = one.pages("/api/evals", "evals", eval_set_id=one.set_id, limit=2)
    assert [each["id"] for each in page] == [made[2], made[0]]
    assert "code" not in page[0]
    assert api.get("/api/evals?cursor=nonsense").status_code == 400


def test_accuracy_is_on_positive_and_negative_labels_and_counts_an_error_as_wrong(api, ran):
    found = shown(api, ran)
    details = found["test_results"].pop("details")
    assert found["test_results"] == {"correct": 1, "incorrect": 1, "errors": 1, "total": 3}
    assert found["accuracy"] == pytest.approx(1 / 3)
    assert (found["execution_count"], found["contradiction_count"]) == (5, 1)
    assert [(it["trace_id"], it["expected"], it["predicted"], it["match"]) for it in details] == [
        ("crashed", False, None, False),
        ("missed", True, False, False),
        ("agreed", True, True, True),
    ]


def test_an_execution_shows_its_output_and_its_label(api, ran):
    found = body(api.get(f"/api/eval-executions/missed/{ran}"))
    assert found.pop("execution_time_ms") >= 0
    assert found.pop("executed_at") >= shown(api, ran)["created_at"]
    assert found == {
        "trace_id": "missed",
        "eval_id": ran,
        "result": False,
        "reason": "said no",
        "error": None,
        "error_code": None,
        "stdout": "judging no\n",
        "stderr": "",
        "human_feedback": {"rating": "positive", "notes": "on missed"},
        "is_contradiction": True,
    }
    crashed = body(api.get(f"/api/eval-executions/crashed/{ran}"))
    assert (crashed["result"], crashed["is_contradiction"]) == (None, False)
    assert (crashed["error_code"], crashed["error"]) == (
        "EXECUTION_ERROR",
        "Line 5: ValueError: cannot judge",
    )
    assert "Traceback" in crashed["stderr"]
    assert refusal(api.get(f"/api/eval-executions/absent/{ran}")) == NOT_FOUND


def test_contradictions_follow_the_labels_as_they_are_now(api, judging, ran):
    def contradictions():
        (listed,) = body(api.get("/api/evals"))["evals"]
        assert listed["contradiction_count"] == shown(api, ran)["contradiction_count"]
        missed = body(api.get(f"/api/eval-executions/missed/{ran}"))
        return listed["contradiction_count"], missed["is_contradiction"]

    judging.label({"unlabelled": "negative"})
    assert contradictions() == (2, True)
    api.patch(judging.labels["missed"], json={"rating": "negative"})
    assert contradictions() == (1, False)
    api.delete(f"/api/eval-sets/{judging.set_id}")
    assert contradictions() == (0, False)


def test_executions_are_filtered_and_paged(api, judging, ran):
    assert executed(api, ran, result="true") == ["unlabelled", "agreed"]
    assert executed(api, ran, result="false") == ["neutral", "missed"]
    assert executed(api, ran, has_error="true") == ["crashed"]
    assert "crashed" not in executed(api, ran, has_error="false")
    pages = judging.pages(f"/api/evals/{ran}/executions", "executions", limit=2)
    assert list(map(len, pages)) == [2, 2, 1]
    listed = [each for page in pages for each in page]
    assert [each["trace_id"] for each in listed] == judging.trace_ids[::-1]
    assert len({each["id"] for each in listed}) == 5
    assert listed[0]["trace_summary"]["output_preview"] == "yes"
    assert api.get(f"/api/evals/{ran}/executions?result=maybe").status_code == 400


def test_a_trace_lists_each_eval_once_under_its_present_name(api, judging, ran):
    judging.run(ran)
    judging.run(judging.add(ALWAYS, name="second"), ["missed"])
    api.patch(f"/api/evals/{ran}", json={"name": "first"})
    found = body(api.get("/api/traces/missed/executions"))["executions"]
    assert [(it["eval_name"], it["result"]) for it in found] == [("first", False), ("second", True)]
    assert shown(api, ran)["execution_count"] == 5
    assert refusal(api.get("/api/traces/absent/executions")) == NOT_FOUND


def test_an_edit_that_keeps_the_code_keeps_the_results(api, ran):
    before = shown(api, ran)
    edit = {"name": "renamed", "description": "New", "code": SAYS_YES}
    after = body(api.patch(f"/api/evals/{ran}", json=edit))
    assert after == before | edit | {"updated_at": after["updated_at"]}
    assert after["updated_at"] > before["updated_at"]
    assert body(api.patch(f"/api/evals/{ran}", json={"description": None}))["description"] is None


def test_results_of_edited_code_are_shown_nowhere(api, judging, ran):
    old = evals.get(api.workspace.id, ran)
    edited = body(api.patch(f"/api/evals/{ran}", json={"code": ALWAYS}))
    assert (edited["accuracy"], edited["test_results"], edited["revision"]) == (None, None, 2)
    assert (edited["execution_count"], edited["contradiction_count"]) == (0, 0)
    assert executions.record(api.workspace, old, {"missed": Outcome(result=False)}) == set()
    assert executed(api, ran) == []
    assert body(api.get("/api/traces/missed/executions"))["executions"] == []
    stale = body(api.get(f"/api/eval-executions/missed/{ran}"), 404)
    assert stale["error"]["details"] == {"stale": True}

    judging.run(ran, ["missed"])
    assert executed(api, ran) == ["missed"]
    found = shown(api, ran)
    assert (found["accuracy"], found["execution_count"], found["contradiction_count"]) == (1, 1, 0)


def test_edited_code_calls_the_function_that_has_the_evals_name(api, judging):
    eval_id = judging.add(ALWAYS, name="never")
    code = f"{ALWAYS}def never(trace):\n    return not always(trace)[0], 'never'"
    api.patch(f"/api/evals/{eval_id}", json={"code": code})
    judging.run(eval_id, ["agreed"])
    assert body(api.get(f"/api/eval-executions/agreed/{eval_id}"))["reason"] == "never"


def test_a_trace_with_an_awkward_id_has_executions_too(api):
    judging, awkward = Judging(api), "run 7/é#" + "x" * 100
    judging.send({awkward: "yes"})
    judging.run(eval_id := judging.add())
    assert executed(api, eval_id) == [awkward]
    assert executions.set_trace_ids(api.workspace.id, judging.set_id) == [awkward]
    assert body(api.get(f"/api/eval-executions/{quote(awkward, safe='')}/{eval_id}"))["result"]


def test_deleting_an_eval_leaves_nothing_of_it_and_all_of_another(aws, api, judging, ran):
    before = keys(aws)
    doomed = judging.add(auto_execute=True)
    judging.run(doomed)
    api.patch(f"/api/evals/{doomed}", json={"code": ALWAYS})
    judging.run(doomed, ["missed"])
    old = evals.get(api.workspace.id, doomed)

    assert api.delete(f"/api/evals/{doomed}").status_code == 204
    assert executions.record(api.workspace, old, {"agreed": Outcome(result=True)}) == set()
    assert keys(aws) == before
    assert refusal(api.delete(f"/api/evals/{doomed}")) == NOT_FOUND
    assert len(executed(api, ran)) == 5


@pytest.mark.parametrize("repeated", [True, False])
def test_a_delete_that_runs_out_of_time_is_finished_by_the_next(
    api, judging, monkeypatch, repeated
):
    judging.run(eval_id := judging.add(), scored=True)
    assert len(body(api.get("/api/public/v2/scores"))["data"]) == 4
    with monkeypatch.context() as hurried:
        hurried.setattr(eval_deletion, "SECONDS", 0)
        assert api.delete(f"/api/evals/{eval_id}").status_code == 503
    assert refusal(api.get(f"/api/evals/{eval_id}")) == NOT_FOUND
    assert body(api.get("/api/traces/unlabelled/executions"))["executions"] == []
    assert api.delete(f"/api/evals/{eval_id if repeated else judging.add()}").status_code == 204
    assert body(api.get("/api/public/v2/scores"))["data"] == []


def test_running_the_eval_of_a_deleted_set_leaves_no_events_behind(api, judging, ran):
    assert api.delete(f"/api/eval-sets/{judging.set_id}").status_code == 204
    judging.run(ran)
    assert body(api.get(f"/api/evals/{ran}"))["execution_count"] == len(judging.trace_ids)
    assert streams.of_set(api.workspace.id, judging.set_id, 0) == (0, [])


def test_deleting_a_trace_takes_its_executions(aws, api, ran):
    assert api.delete("/api/traces/missed").status_code == 204
    found = shown(api, ran)
    assert (found["execution_count"], found["contradiction_count"]) == (4, 0)
    assert "missed" not in executed(api, ran)
    assert not [key for key in keys(aws) if ran in str(key) and "missed" in str(key)]


def test_only_this_workspace_sees_an_eval_and_only_an_admin_changes_it(api, judging, ran):
    stranger, reader, path = api.stranger(), api.with_role("read"), f"/api/evals/{ran}"
    for each in (path, f"{path}/executions", f"/api/eval-executions/agreed/{ran}"):
        assert (stranger.get(each).status_code, reader.get(each).status_code) == (404, 200)
    for client, status in ((stranger, 404), (reader, 403)):
        new = {"eval_set_id": judging.set_id, "name": "a", "code": ALWAYS}
        assert client.post("/api/evals", json=new).status_code == status
        assert client.patch(path, json={"name": "a"}).status_code == status
        assert client.delete(path).status_code == status
    assert body(stranger.get("/api/evals"))["evals"] == []
