"""The deployed sweep has the rights to remove every kind of old data."""

from tests.support import sweeping
from tests.support.ageing import stored
from tests.support.tour import TRACES
from tests.support.whole_workspace import fill

KEPT = {
    *("trace", "session", "timeline", "eval-sets", "label", "set-labels", "trace-labels"),
    *("score-configs", "untraced-scores", "experiment", "integrations", "jobs"),
}


def test_the_sweep_removes_all_but_the_labelled_trace(stack, new_workspace, eventually):
    workspace = new_workspace()
    http, id_ = workspace.http, workspace.workspace_id
    fill(stack, workspace)
    (old_set,) = http.get("/api/eval-sets").json()["eval_sets"]
    kept_set = http.post("/api/eval-sets", json={"name": "kept"}).json()["id"]
    label = {"eval_set_id": kept_set, "trace_id": "tour-3", "rating": "positive"}
    http.post("/api/feedback", json=label).raise_for_status()
    stack.call(sweeping.abandon_deletes, id_, old_set["id"])
    assert http.get("/v1/traces").json()["total"] == len(TRACES) + 1

    stack.call(sweeping.begin_a_pass_from_tomorrow, id_)
    stack.call(sweeping.invoke)
    stack.call(sweeping.let_notices_run_out, id_)
    stack.call(sweeping.invoke)

    # A run on the schedule may have taken some of the work.
    eventually(lambda: stack.call(stored, id_).keys() - {"vacancies"} == KEPT)
    page = http.get("/v1/traces").json()
    assert (page["total"], [each["trace_id"] for each in page["traces"]]) == (1, ["tour-3"])
    assert http.get("/api/public/scores").json()["meta"]["totalItems"] == 0
