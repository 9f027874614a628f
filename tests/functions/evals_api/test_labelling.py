"""Eval sets and feedback."""

import pytest

from tests.support.labelling import label, new_set, send_traces, stats


def code(reply):
    return reply.status_code, reply.json()["error"]["code"]


def test_a_new_set_has_the_contracts_defaults_and_is_listed(api):
    made = api.post("/api/eval-sets", json={"name": "quality"}).json()
    assert (made["description"], made["minimum_examples"], made["evals"]) == (None, 5, [])
    assert made["stats"] == dict.fromkeys(
        ("positive_count", "negative_count", "neutral_count", "total_count"), 0
    )
    (listed,) = api.get("/api/eval-sets").json()["eval_sets"]
    assert (listed["id"], listed["eval_count"]) == (made["id"], 0)
    assert listed["last_updated"] == made["created_at"]


def test_a_name_belongs_to_one_set_until_it_is_renamed_or_deleted(api):
    first, second = new_set(api, "a"), new_set(api, "b")
    assert code(api.post("/api/eval-sets", json={"name": "a"})) == (409, "ALREADY_EXISTS")
    assert api.patch(f"/api/eval-sets/{second}", json={"name": "a"}).status_code == 409
    assert api.patch(f"/api/eval-sets/{first}", json={"name": "c"}).json()["name"] == "c"
    assert api.delete(f"/api/eval-sets/{second}").status_code == 204
    assert new_set(api, "a") != new_set(api, "b")


def test_a_patch_changes_only_what_it_names(api):
    path = f"/api/eval-sets/{new_set(api, description='Is it right?')}"
    changed = api.patch(path, json={"minimum_examples": 9, "name": None}).json()
    assert (changed["name"], changed["description"]) == ("quality", "Is it right?")
    cleared = api.patch(path, json={"description": None}).json()
    assert (cleared["description"], cleared["minimum_examples"]) == (None, 9)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ({}, "MISSING_REQUIRED_FIELD"),
        ({"name": " "}, "VALIDATION_ERROR"),
        ({"name": "a", "minimum_examples": 0}, "VALIDATION_ERROR"),
        ({"name": "a", "minimum_examples": True}, "VALIDATION_ERROR"),
    ],
)
def test_a_bad_set_is_refused(api, body, expected):
    assert code(api.post("/api/eval-sets", json=body)) == (400, expected)


def test_counts_follow_a_label_through_its_life(api):
    send_traces(api, {"t": "yes"})
    set_id = new_set(api)
    made = label(api, set_id, "t", notes="fine").json()
    assert stats(api, set_id) == (1, 0, 0, 1)
    again = label(api, set_id, "t", "negative")
    assert (again.status_code, again.json()["error"]["details"]["feedback_id"]) == (409, made["id"])
    path = f"/api/feedback/{made['id']}"
    changed = api.patch(path, json={"rating": "negative"}).json()
    assert (changed["notes"], changed["created_at"]) == ("fine", made["created_at"])
    assert api.patch(path, json={"notes": None}).json()["notes"] is None
    assert stats(api, set_id) == (0, 1, 0, 1)
    assert [api.delete(path).status_code for _ in range(2)] == [204, 404]
    assert stats(api, set_id) == (0, 0, 0, 0)
    assert label(api, set_id, "t", "neutral").status_code == 201


def test_a_label_needs_its_trace_and_its_set(api):
    send_traces(api, {"t": "yes"})
    set_id = new_set(api)
    for missing, reply in {
        "trace_id": label(api, set_id, "other"),
        "eval_set_id": label(api, "other", "t"),
    }.items():
        assert (reply.status_code, reply.json()["error"]["details"]["field"]) == (404, missing)


def test_deleting_a_set_takes_its_labels_and_leaves_its_evals_and_other_sets(api, aws):
    send_traces(api, {"t": "yes"})
    doomed, kept = new_set(api, "doomed"), new_set(api, "kept")
    gone = label(api, doomed, "t").json()["id"]
    label(api, kept, "t")
    body = {"eval_set_id": doomed, "name": "e", "code": "def e(trace):\n    return True, ''"}
    eval_id = api.post("/api/evals", json=body).json()["id"]
    assert [api.delete(f"/api/eval-sets/{doomed}").status_code for _ in range(2)] == [204, 404]
    assert api.get(f"/api/evals/{eval_id}").status_code == 200
    assert api.get("/api/traces/t").json()["feedback"]["eval_set_id"] == kept
    keys = str(
        [(each["pk"], each["sk"]) for each in aws.dynamodb.scan(TableName=aws.table)["Items"]]
    )
    assert gone not in keys
    assert doomed not in keys
