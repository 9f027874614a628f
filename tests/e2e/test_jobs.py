"""Jobs on real state machines, their streams, and evals on arriving traces."""

import os
import time

import pytest

from spanloom.domain.jobs import JobType
from spanloom.services import access, jobs
from spanloom.settings import settings
from spanloom.storage import aws, machines
from tests.support.labelling import send_traces
from tests.support.sse import Listener, finished

SAYS_YES = """
def says_yes(trace):
    said = trace["steps"][-1]["output"]
    if said == "boom":
        raise ValueError("cannot judge")
    return said == "yes", f"said {said}"
"""
SLOW = """
import time

def slow(trace):
    time.sleep(0.1)
    return True, "rested"
"""


def span(trace_id, output="yes", **fields):
    now = time.time()
    return {
        "span_id": f"{trace_id}-root",
        "trace_id": trace_id,
        "span_type": "custom",
        "name": "answer",
        "status": "ok",
        "start_time": now - 1,
        "end_time": now,
        "attributes": {"output": output},
    } | fields


def send(http, *spans):
    assert http.post("/v1/spans", json={"spans": spans}).json()["accepted"] == len(spans)


def add_eval(http, code):
    made = http.post("/api/eval-sets", json={"name": f"set-{time.time_ns()}"}).json()
    body = {"eval_set_id": made["id"], "name": "check", "code": code}
    return http.post("/api/evals", json=body).json()


def execute(http, of, **body):
    return http.post(f"/api/evals/{of['id']}/execute", json=body)


def test_a_job_runs_every_batch_and_lists_the_traces_that_failed(workspace):
    http = workspace.http
    outputs = {f"t{n}": "yes" for n in range(58)} | {"no": "no", "bad": "boom"}
    send_traces(http, outputs)
    of = add_eval(http, SAYS_YES)

    accepted = execute(http, of, trace_ids=[*outputs, "t0", "absent"])
    assert accepted.json() | {"job_id": ""} == {
        "job_id": "",
        "status": "queued",
        "estimated_count": 61,
    }
    job = finished(http, accepted)

    assert (job["type"], job["status"], job["progress"]) == ("execute", "completed", 100)
    assert job["created_at"] <= job["started_at"] <= job["completed_at"]
    assert (job["result"]["completed"], job["result"]["failed"]) == (59, 2)
    errors = {each["trace_id"]: each["error"] for each in job["result"]["errors"]}
    assert errors["absent"] == "Trace not found"
    assert "cannot judge" in errors["bad"]
    assert http.get(f"/api/eval-executions/no/{of['id']}").json()["reason"] == "said no"
    assert http.get(f"/api/evals/{of['id']}").json()["execution_count"] == 60

    path = f"/api/jobs/{job['id']}/stream"
    events = Listener(http, path).to_the_end()
    assert [each.name for each in events] == ["progress"] * 3 + ["completed"]
    assert events[-1].data["completed"] == 59
    assert Listener(http, path, events[1].id).to_the_end() == events[2:]

    of_set = Listener(http, f"/api/eval-sets/{of['eval_set_id']}/stream").poll()
    assert {each.name for each in of_set} == {"execution_completed"}
    assert sorted(each.data["trace_id"] for each in of_set) == sorted(outputs)

    assert finished(http, execute(http, of))["result"]["skipped"] == 60
    assert execute(http, of, trace_ids=["no"], force=True).json()["estimated_count"] == 1
    listed = http.get("/api/jobs", params={"type": "execute", "status": "completed"}).json()
    assert listed["jobs"][-1]["id"] == job["id"]
    assert http.get("/api/jobs", params={"type": "import"}).json() == {"jobs": []}


def test_a_run_measures_the_eval_against_its_labels(workspace):
    http = workspace.http
    send_traces(http, {"a": "yes", "b": "no"})
    of = add_eval(http, SAYS_YES)
    for trace_id in "ab":
        label = {"trace_id": trace_id, "eval_set_id": of["eval_set_id"], "rating": "positive"}
        assert http.post("/api/feedback", json=label).status_code == 201

    finished(http, http.post(f"/api/evals/{of['id']}/execute"))

    measured = http.get(f"/api/evals/{of['id']}").json()
    assert (measured["accuracy"], measured["contradiction_count"]) == (0.5, 1)


@pytest.fixture
def slow_job(workspace, eventually):
    """A job that has finished some of its batches."""
    http = workspace.http
    outputs = {f"t{n}": "yes" for n in range(400)}
    send_traces(http, outputs)
    of = add_eval(http, SLOW)
    path = f"/api/jobs/{execute(http, of, trace_ids=list(outputs)).json()['job_id']}"
    eventually(lambda: http.get(path).json()["progress"] > 0, timeout=120)
    return of, path


def execution_status(workspace_id, job_id):
    return machines.status(jobs.get(workspace_id, job_id))


def stop_execution(workspace_id, job_id):
    machines.stop(jobs.get(workspace_id, job_id))


@pytest.mark.local_stack
def test_cancelling_stops_the_execution_and_keeps_what_was_done(stack, workspace, slow_job):
    http, (of, path) = workspace.http, slow_job

    cancelled = http.post(f"{path}/cancel").json()

    assert cancelled["status"] == "cancelled"
    assert stack.call(execution_status, workspace.workspace_id, cancelled["id"]) == "ABORTED"
    assert http.post(f"{path}/cancel").json() == cancelled
    assert Listener(http, f"{path}/stream").to_the_end()[-1].name == "cancelled"
    done = http.get(path).json()["result"]["completed"]
    assert 0 < done <= http.get(f"/api/evals/{of['id']}").json()["execution_count"] < 400


@pytest.mark.local_stack
def test_a_job_whose_execution_died_is_failed(stack, workspace, slow_job):
    _, path = slow_job
    stack.call(stop_execution, workspace.workspace_id, path.rpartition("/")[2])

    (job,) = workspace.http.get("/api/jobs", params={"status": "failed"}).json()["jobs"]
    assert "ABORTED" in job["error"]
    assert Listener(workspace.http, f"{path}/stream").to_the_end()[-1].name == "failed"


def test_a_finished_job_cannot_be_cancelled(workspace, new_workspace):
    http = workspace.http
    job = finished(http, execute(http, add_eval(http, SAYS_YES)))

    assert http.post(f"/api/jobs/{job['id']}/cancel").json()["status"] == "completed"
    assert new_workspace().http.get(f"/api/jobs/{job['id']}").status_code == 404


def test_an_eval_runs_on_traces_once_they_have_ended(stack, workspace, eventually):
    http = workspace.http
    stack.call(access.set_limits, workspace.workspace_id, quiet_seconds=1)
    of = add_eval(http, SAYS_YES)
    assert http.patch(f"/api/evals/{of['id']}", json={"auto_execute": True}).status_code == 200

    send(http, span("open", status="unset", end_time=None), span("child", parent_span_id="gone"))
    send_traces(http, {"whole": "yes"})

    def evaluated():
        listed = http.get(f"/api/evals/{of['id']}/executions").json()["executions"]
        return {each["trace_id"]: each["executed_at"] for each in listed}

    first = eventually(evaluated, timeout=60)
    assert list(first) == ["whole"]
    (score,) = eventually(lambda: http.get("/api/public/traces/whole").json()["scores"])
    assert (score["name"], score["value"], score["source"]) == ("check", 1, "EVAL")

    send(http, span("open"))
    eventually(lambda: "open" in evaluated(), timeout=60)
    assert evaluated()["whole"] == first["whole"]
    assert "child" not in evaluated()


def start_without_traces(workspace_id, of):
    """A job that no route would start. A command has no need of the machines, so it is told."""
    listed = aws.client("stepfunctions").list_state_machines()["stateMachines"]
    os.environ["MACHINES"] = listed[0]["stateMachineArn"].rpartition("-")[0] + "-"
    settings.cache_clear()
    request = {"eval_id": of["id"], "revision": of["revision"]}
    batches = {"batches": [0], "concurrency": 1}
    return jobs.start(
        access.workspace(workspace_id), JobType.EXECUTE, request, machine_input=batches
    )


def test_a_step_that_keeps_failing_leaves_its_job_failed_with_a_reason(stack, workspace):
    of = add_eval(workspace.http, SAYS_YES)
    job = stack.call(start_without_traces, workspace.workspace_id, of)
    last = Listener(workspace.http, f"/api/jobs/{job.id}/stream").to_the_end()[-1]
    assert (last.name, last.data["code"]) == ("failed", "INTERNAL_ERROR")
