"""Whichever AWS call fails, a retry ends as if none had: nothing is lost and nothing doubled."""

import json
from functools import partial

import pytest
from botocore.client import BaseClient

from jobs import execute_batch, fail_job, finish_execute, generate, import_traces
from spanloom.services import access
from spanloom.settings import settings
from spanloom.storage import aws
from streams import evaluate_arrivals
from tests.proofs.faults import Stored, differences
from tests.support.gateway import template_routes
from tests.support.stream import deliver
from tests.support.tour import SESSION, TRACE

UNTOUCHED = BaseClient._make_api_call
WRITES = {
    name: key for key, name in template_routes().items() if key[0] in ("POST", "PATCH", "DELETE")
}


def start_job(world, route):
    (call,) = [each for each in world.requests() if each.route.endswith(route)]
    return {
        "workspace_id": world.http.workspace.id,
        "job_id": call.send(world.http).json()["job_id"],
    }


def retried(work):
    """As Step Functions and Lambda's pollers do, on any error."""

    def attempt(given, first):
        try:
            return work(given)
        except Exception:
            if not first:
                raise
            return False

    return attempt


@pytest.mark.parametrize("key", WRITES.values(), ids=" ".join)
def test_a_write_route(world, key):
    (call,) = [each for each in world.requests() if (each.method, each.route) == key]

    def attempt(job, first):
        reply = (
            call._replace(ids=(job["job_id"],)).send(world.http) if job else call.send(world.http)
        )
        if reply.status_code == 503:
            assert reply.headers["Retry-After"]
            return False
        if reply.status_code == 207:
            items = reply.json().get("items") or reply.json().get("errors") or ()
            assert {each["status"] for each in items} <= {201, 409, 503}
            return all(each["status"] != 503 for each in items)
        done_before = 404 if call.method == "DELETE" else 409
        assert reply.is_success or (reply.status_code == done_before and not first), reply.text
        return True

    needs_a_job = call.route.endswith("/cancel")
    prepare = (lambda: start_job(world, "/execute")) if needs_a_job else lambda: None
    assert differences(template_routes()[key], attempt, prepare) == []


@pytest.mark.parametrize(
    ("route", "steps"),
    [
        ("/execute", [execute_batch, finish_execute]),
        ("/execute", [fail_job]),
        ("/generate", [generate]),
        ("/import", [import_traces]),
    ],
    ids=["execute", "fail", "generate", "import"],
)
def test_a_job(world, route, steps):
    def prepare():
        event = start_job(world, route) | {
            "state": {"batch": 0},
            "fault": {"Error": "States.Timeout"},
        }
        return [(step, event if step is not generate else event | {"state": {}}) for step in steps]

    def carry_on(left):
        while left:
            step, event = left[0]
            outcome = step.handler(event, None) or {}
            left[:1] = [(step, outcome)] if outcome.get("next") == "again" else []
        return True

    assert differences(f"{steps[0].__name__}.handler", retried(carry_on), prepare) == []


@pytest.fixture
def automatic(world):
    before = Stored()
    access.set_limits(world.http.workspace.id, quiet_seconds=0)
    world.http.patch(f"/api/evals/{world.eval}", json={"auto_execute": True})
    yield
    before.restore(Stored())


def queued():
    """These calls are neither failed nor counted."""
    queue = {"QueueUrl": settings().arrivals_url}
    call = partial(UNTOUCHED, aws.client("sqs"))
    found = call("ReceiveMessage", queue | {"MaxNumberOfMessages": 10}).get("Messages", [])
    for each in found:
        call("DeleteMessage", queue | {"ReceiptHandle": each["ReceiptHandle"]})
    return [{"messageId": each["MessageId"], "body": each["Body"]} for each in found]


def arrive(emulated):
    """A new trace that is large enough for a shelf of digests, and more of an old one."""
    span = {"span_type": "custom", "name": "n", "start_time": 1, "end_time": 2}
    spans = [span | {"trace_id": "new", "span_id": str(n)} for n in range(66)]
    spans.append(span | {"trace_id": TRACE, "span_id": "s", "attributes": {"session.id": SESSION}})
    emulated.stream.take()
    emulated.api.post("/v1/spans", json={"spans": spans})
    return emulated.stream.take()


def test_the_projector(emulated, automatic):
    records = arrive(emulated)

    def project(_):
        if deliver(records):
            return False
        waiting = {
            each for message in queued() for each in json.loads(message["body"])["revisions"]
        }
        assert waiting == {"new", TRACE}
        return True

    assert differences("streams.project_traces.handler", retried(project)) == []


def test_the_queue_of_arrivals(emulated, automatic):
    assert deliver(arrive(emulated)) == []
    event = {"Records": queued()}
    consume = retried(lambda _: not evaluate_arrivals.handler(event, None)["batchItemFailures"])
    assert differences("streams.evaluate_arrivals.handler", consume) == []


def test_the_comparison_sees_a_loss_a_double_and_a_missing_right(world):
    """A client that never retries loses its write, and one that always does doubles it."""
    (call,) = [
        each for each in world.requests() if (each.method, each.route) == ("POST", "/api/evals")
    ]
    name = "evals_api.create_eval.handler"
    assert "lost ['" in "".join(differences(name, lambda _, first: bool(call.send(world.http))))
    calls = iter([True])
    twice = lambda _, first: bool(call.send(world.http)) and (not first or next(calls, False))  # noqa: E731
    assert "extra ['" in "".join(differences(name, twice))
    read_only = differences(
        "evals_api.get_eval.handler", lambda _, first: call.send(world.http).is_success
    )
    assert "no right to ('dynamodb:PutItem'" in "".join(read_only)
