"""From ingested traces to labels, a generated eval and its matrix, with and without a model."""

import subprocess
import sys

import pytest

from tests.support.generating import ALWAYS, BROKEN, RIGHT, send_answers, writes
from tests.support.model_servers import Fail, ModelServer
from tests.support.sse import Listener, finished

STAGES = ["fetching_traces", "calling_llm", "validating_code", "testing_accuracy", "completed"]


@pytest.fixture
def set_id(workspace, eventually):
    """A set in which 36 listed traces are labelled as they deserve, and one more is neutral."""
    http = workspace.http
    ratings = send_answers(http, 37) | {"t036": "neutral"}
    made = http.post("/api/eval-sets", json={"name": "response-quality", "minimum_examples": 5})

    def listed():
        traces = http.get("/api/traces", params={"limit": 50}).json()["traces"]
        return len(traces) == len(ratings) and traces

    for trace in eventually(listed, timeout=60):
        label = {"trace_id": trace["id"], "rating": ratings[trace["id"]], "notes": "As it reads"}
        reply = http.post("/api/feedback", json=label | {"eval_set_id": made.json()["id"]})
        assert reply.status_code == 201
    return made.json()["id"]


def generate(http, set_id):
    """The eval, once the job's stream and the set's have both told of it."""
    accepted = http.post(f"/api/eval-sets/{set_id}/generate", json={"name": "quality_check"})
    assert (accepted.status_code, accepted.json()["status"]) == (202, "queued")
    of_set = Listener(http, f"/api/eval-sets/{set_id}/stream")
    of_set.poll()

    events = Listener(http, f"/api/jobs/{accepted.json()['job_id']}/stream").to_the_end()

    assert list(dict.fromkeys(each.data["status"] for each in events)) == STAGES, events[-1]
    progress = [each.data["progress"] for each in events]
    assert progress == sorted(progress)
    result = events[-1].data["result"]
    assert result["test_results"] == {"correct": 36, "incorrect": 0, "errors": 0, "total": 36}
    made = http.get(f"/api/evals/{result['eval_id']}").json()
    for field in ("accuracy", "model_used", "holdout", "beats_baseline"):
        assert made[field] == result[field]
    of_set.poll()
    told = [each.data for each in of_set.events if each.name == "eval_generated"]
    assert [(each["eval_id"], each["accuracy"]) for each in told] == [(made["id"], 1)]
    return made


def test_with_no_provider_the_learner_writes_an_eval_that_the_matrix_shows(workspace, set_id):
    http = workspace.http

    made = generate(http, set_id)

    assert (made["model_used"], made["beats_baseline"]) == ("rules", True)
    assert (made["holdout"]["n"], made["holdout"]["majority_baseline"]) == (36, 0.5)

    def contradictions():
        query = {"eval_ids": made["id"], "filter": "contradictions_only", "limit": 50}
        return http.get(f"/api/eval-sets/{set_id}/matrix", params=query).json()["rows"]

    assert contradictions() == []
    label = http.get("/api/traces/t001").json()["feedback"]
    http.patch(f"/api/feedback/{label['id']}", json={"rating": "positive"})
    (row,) = contradictions()
    assert (row["trace_id"], row["predictions"][made["id"]]["result"]) == ("t001", False)
    execution = http.get(f"/api/eval-executions/t001/{made['id']}").json()
    assert execution["reason"] in made["code"].replace('\\"', '"')

    send_answers(http, 39)
    unseen = {"trace_ids": ["t037", "t038"]}
    finished(http, http.post(f"/api/evals/{made['id']}/execute", json=unseen))
    results = [
        http.get(f"/api/eval-executions/{each}/{made['id']}") for each in unseen["trace_ids"]
    ]
    assert [each.json()["result"] for each in results] == [False, True]


@pytest.mark.local_stack
def test_a_provider_set_from_the_command_line_writes_and_repairs_the_eval(stack, workspace, set_id):
    script = [Fail(429, retry_after=1), writes(BROKEN, ALWAYS), writes(RIGHT)]
    with ModelServer("anthropic", script) as server:
        command = ["providers", "set", "anthropic", "--base-url", server.url, *stack.cli_args]
        subprocess.run(
            [sys.executable, "-m", "spanloom", *command, "--workspace", workspace.name],
            input=server.provider.api_key.encode(),
            check=True,
        )

        made = generate(workspace.http, set_id)

    assert (made["code"], made["model_used"]) == (RIGHT, server.provider.model)
    assert (made["holdout"]["n"], made["holdout"]["accuracy"]) == (12, 1)
    assert made["beats_baseline"] is True
    assert [each.prompt.count("As it reads") for each in server.requests] == [24] * 3
