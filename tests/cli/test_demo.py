"""`spanloom demo` leaves a workspace in which every page has something to show."""

import subprocess
import sys

from spanloom.services import access
from tests.e2e.conftest import stack, workspace
from tests.support.sse import finished

__all__ = ["stack", "workspace"]


def test_a_newcomer_can_generate_an_eval_from_the_demo_with_no_provider(stack, workspace):
    command = [sys.executable, "-m", "spanloom", "demo", "--workspace", workspace.name]
    done = subprocess.run([*command, *stack.cli_args], capture_output=True, text=True, check=False)
    assert "synthetic" in done.stdout, done.stderr
    http = workspace.http

    (made,) = http.get("/api/eval-sets").json()["eval_sets"]
    job = finished(http, http.post(f"/api/eval-sets/{made['id']}/generate", json={"name": "helps"}))
    assert http.get(f"/api/evals/{job['result']['eval_id']}").json()["beats_baseline"] is True

    traces = http.get("/api/public/traces", params={"limit": 100}).json()
    assert traces["meta"]["totalItems"] == 120
    assert all("synthetic" in each["tags"] and each["totalCost"] for each in traces["data"])
    assert http.get("/api/v1/messages?durationStatus=open").json()["items"]
    assert len(http.get("/api/v1/experiments").json()["experiments"]) == 1
    assert len(stack.call(access.list_keys, workspace.workspace_id)) == 1
