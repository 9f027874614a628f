"""Comparing evals with the labels and with each other."""

import pytest

from spanloom.services import matrix
from tests.support.judging import ALWAYS, Judging, body, mixed, refusal

NEWEST_FIRST = ["unlabelled", "neutral", "crashed", "missed", "agreed"]


@pytest.fixture
def judging(api):
    return mixed(api)


@pytest.fixture
def ran(judging):
    eval_id = judging.add()
    judging.run(eval_id)
    return eval_id


def path(judging):
    return f"/api/eval-sets/{judging.set_id}/matrix"


def view(judging, *eval_ids, **query):
    return body(judging.api.get(path(judging), params={"eval_ids": ",".join(eval_ids), **query}))


def ids(rows):
    return [row["trace_id"] for row in rows]


def figures(page, eval_id):
    found = page["stats"]["per_eval"][eval_id]
    return found["accuracy"], found["contradiction_count"], found["error_count"]


def test_a_row_has_a_prediction_or_null_for_each_eval(judging, ran):
    partly, idle = judging.add(ALWAYS), judging.add(name="idle")
    judging.run(partly, ["agreed", "neutral"])
    page = view(judging, ran, partly, idle)

    assert ids(page["rows"]) == NEWEST_FIRST
    missed = page["rows"][3]
    assert missed["predictions"][ran].pop("execution_time_ms") >= 0
    assert missed["trace_summary"].pop("timestamp").startswith("2024-02-01T00:00:00")
    prediction = {"result": False, "reason": "said no", "error": None, "error_code": None}
    assert missed == {
        "trace_id": "missed",
        "trace_summary": {"input_preview": "well?", "output_preview": "no", "source": "langfuse"},
        "human_feedback": {"rating": "positive", "notes": "on missed"},
        "predictions": {ran: prediction | {"is_contradiction": True}, partly: None, idle: None},
    }
    assert page["rows"][0]["human_feedback"] is None
    assert (page["stats"]["total_traces"], page["stats"]["traces_with_feedback"]) == (5, 4)
    assert (figures(page, ran), figures(page, partly)) == ((1 / 3, 1, 1), (1, 0, 0))
    assert page["stats"]["per_eval"][idle] == {
        "eval_name": "idle",
        "accuracy": None,
        "contradiction_count": 0,
        "error_count": 0,
        "avg_execution_time_ms": None,
    }


def test_filters_choose_the_rows_and_the_statistics(judging, ran):
    for query, rows, expected in [
        ({"filter": "contradictions_only"}, ["missed"], (0, 1, 0)),
        ({"filter": "errors_only"}, ["crashed"], (0, 0, 1)),
        ({"rating": "positive"}, ["missed", "agreed"], (0.5, 1, 0)),
        ({"rating": "neutral,negative"}, ["neutral", "crashed"], (0, 0, 1)),
        ({"rating": "negative", "filter": "contradictions_only"}, [], (None, 0, 0)),
        ({"date_from": "2024-04-01T00:00:00Z"}, ["unlabelled", "neutral"], (None, 0, 0)),
        ({"date_to": "2024-02-01T00:00:00Z"}, ["missed", "agreed"], (0.5, 1, 0)),
    ]:
        page = view(judging, ran, **query)
        assert (ids(page["rows"]), figures(page, ran)) == (rows, expected), query
        assert page["stats"]["total_traces"] == len(rows)


def test_contradictions_follow_the_labels_as_they_are_now(api, judging, ran):
    api.patch(judging.labels["agreed"], json={"rating": "negative"})
    api.delete(judging.labels["missed"])
    judging.label({"unlabelled": "negative"})
    page = view(judging, ran, filter="contradictions_only")
    assert (ids(page["rows"]), figures(page, ran)) == (["unlabelled", "agreed"], (0, 2, 0))


def test_results_of_edited_code_are_empty_cells(api, judging, ran):
    api.patch(f"/api/evals/{ran}", json={"code": ALWAYS})
    page = view(judging, ran)
    assert [row["predictions"] for row in page["rows"]] == [{ran: None}] * 5
    assert figures(page, ran) == (None, 0, 0)
    assert view(judging, ran, filter="errors_only")["rows"] == []


def test_pages_neither_skip_nor_repeat_while_traces_arrive(judging, ran):
    first = view(judging, ran, limit=2)
    assert (first["stats"]["total_traces"], first["has_more"]) == (5, True)
    judging.send({"late": "yes"})
    judging.run(ran)
    rest = judging.pages(path(judging), "rows", eval_ids=ran, limit=2, cursor=first["next_cursor"])
    assert [ids(first["rows"]), *map(ids, rest)] == [
        NEWEST_FIRST[:2],
        NEWEST_FIRST[2:4],
        NEWEST_FIRST[4:],
    ]


def test_past_its_budget_it_still_pages_through_all_and_counts_every_label(
    judging, ran, monkeypatch
):
    monkeypatch.setattr(matrix, "CELL_BUDGET", 2)
    page = view(judging, ran)
    assert (page["stats"]["partial"], figures(page, ran)) == (True, (1 / 3, 1, 1))
    for query, rows in [({}, NEWEST_FIRST), ({"filter": "contradictions_only"}, ["missed"])]:
        pages = judging.pages(path(judging), "rows", eval_ids=ran, **query)
        assert [each for rows in pages for each in ids(rows)] == rows


def test_an_eval_of_another_set_is_judged_on_this_sets_traces_and_labels(api, ran):
    other = Judging(api, "other")
    other.label({"agreed": "negative"})
    page = view(other, ran)
    assert (ids(page["rows"]), figures(page, ran)) == (["agreed"], (0, 1, 0))


def test_deleted_traces_and_evals_leave_the_matrix(api, judging, ran):
    idle = judging.add()
    api.delete("/api/traces/missed")
    assert view(judging, idle)["stats"]["total_traces"] == 4
    api.delete(f"/api/evals/{ran}")
    assert ids(view(judging, idle)["rows"]) == ["neutral", "crashed", "agreed"]


def test_a_bad_request_says_what_is_wrong(api):
    judging = Judging(api)
    eval_id = judging.add()
    assert refusal(api.get(path(judging))) == (400, "MISSING_REQUIRED_FIELD")
    for name, value in [
        ("eval_ids", ","),
        ("filter", "some"),
        ("rating", "good"),
        ("date_from", "yesterday"),
        ("limit", 201),
        ("cursor", "nonsense"),
    ]:
        reply = api.get(path(judging), params={"eval_ids": eval_id, name: value})
        assert (reply.status_code, name in reply.text) == (400, True), reply.text
    unknown = body(api.get(path(judging), params={"eval_ids": f"{eval_id},absent"}), 404)
    assert unknown["error"]["details"] == {"eval_id": "absent"}
    assert api.stranger().get(path(judging), params={"eval_ids": eval_id}).status_code == 404
