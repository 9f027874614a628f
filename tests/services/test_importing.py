"""Integrations and the import job's step, against stand-ins for each platform."""

import json
from unittest import mock

import pytest

from jobs import import_traces
from spanloom.outbound.client import MAX_REPLY_BYTES
from spanloom.platforms import connection
from spanloom.services import import_steps, traces
from spanloom.settings import settings
from spanloom.storage import aws, machines, secrets
from tests.support.listener import Reply, outbound_hosts
from tests.support.platform_servers import (
    ANSWER,
    ASKED,
    LONG_NOTE,
    RUNS,
    SERVERS,
    connect,
    iso,
)
from tests.support.sse import Listener

every_platform = pytest.mark.parametrize("server", SERVERS, indirect=True)
each_kind = pytest.mark.parametrize("server", ["langfuse", "langsmith", "openai"], indirect=True)


@pytest.fixture
def server(request):
    with SERVERS[getattr(request, "param", "langfuse")]() as running:
        yield running


@pytest.fixture
def api(emulated, monkeypatch):
    """No machine runs: `Import` calls the step."""
    monkeypatch.setattr(machines, "start", mock.Mock())
    monkeypatch.setattr(machines, "stop", mock.Mock())
    monkeypatch.setattr(machines, "status", lambda job: "RUNNING")
    monkeypatch.setattr(connection, "_PAUSES", (0,))
    with outbound_hosts("loopback"), mock.patch.dict("os.environ", OUTBOUND_HOSTS="loopback"):
        settings.cache_clear()
        yield emulated.api


class Import:
    def __init__(self, api, server, **filters):
        self.api, self.server, self.waits = api, server, []
        self.integration = connect(api, server).json()["id"]
        body = {"integration_id": self.integration, "filters": filters}
        self.path = f"/api/jobs/{api.post('/api/traces/import', json=body).json()['job_id']}"
        self.input = machines.start.call_args.args[1]

    def step(self):
        return import_traces.handler(self.input)

    def finish(self):
        while (outcome := self.step())["next"] == "again":
            self.waits.append(outcome["wait"])
        return self.api.get(self.path).json()

    def arrived(self):
        read = (self.api.get(f"/api/traces/{self.server.trace_id(n)}") for n in range(RUNS))
        return [number for number, reply in enumerate(read) if reply.status_code == 200]

    def listed(self):
        found = self.api.get("/api/integrations").json()["integrations"]
        return next(each for each in found if each["id"] == self.integration)


def items():
    return aws.dynamodb().scan(TableName="Table")["Items"]


def failing(times, status, path="", **headers):
    left = [Reply.of_json({}, status, headers)] * times
    return lambda request: left.pop() if left and path in request.path else None


@every_platform
def test_traces_arrive_whole_and_a_second_import_adds_nothing(api, server):
    work = Import(api, server)
    assert work.listed()["last_synced_at"] is None
    job = work.finish()
    assert (job["status"], job["result"]["imported"], job["result"]["errors"]) == (
        "completed",
        5,
        [],
    )
    assert work.listed()["last_synced_at"] is not None

    trace = api.get(f"/api/traces/{server.trace_id(2)}").json()
    assert (trace["source"], trace["timestamp"][:19]) == (server.name, iso(2)[:19])
    assert trace["metadata"]["note"] == LONG_NOTE
    assert (trace["metadata"]["user_id"], trace["metadata"]["tags"]) == ("user-2", ["even", "prod"])
    said = [(m["role"], m["content"]) for step in trace["steps"] for m in step["messages_added"]]
    assert said == [(each["role"], each["content"]) for each in (*ASKED, ANSWER)]
    call = trace["steps"][-1]
    assert (call["type"], call["metadata"]["model"]) == ("llm", "gpt-4o")
    totals = api.get(f"/v1/traces/{server.trace_id(2)}").json()
    assert totals["total_tokens"] == 15
    if server.name != "openai":
        assert (call["parent_step_id"], totals["total_cost_usd"]) == (
            trace["steps"][0]["step_id"],
            0.5,
        )

    before = [each for each in items() if "#trace#" in each["pk"]["S"]]
    assert Import(api, server).finish()["result"]["imported"] == RUNS
    assert [each for each in items() if "#trace#" in each["pk"]["S"]] == before


@pytest.mark.parametrize("server", ["langfuse", "langfuse-older"], indirect=True)
def test_scores_come_along(api, server):
    for _ in range(2):
        Import(api, server, limit=1).finish()
    (score,) = api.get("/api/public/scores").json()["data"]
    assert (score["stringValue"], score["source"]) == ("good", "ANNOTATION")
    assert (score["traceId"], score["observationId"]) == ("trace-4", "llm")


@every_platform
@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({"date_from": iso(1), "date_to": iso(3)}, [1, 2, 3]),
        ({"date_from": iso(3, 1)}, [4]),
        ({"date_to": "9999-12-31T23:59:59.999999Z", "limit": 1}, [4]),
        ({"tags": ["prod", "even"], "limit": 2}, [2, 4]),
        ({"user_ids": ["user-0", "user-2"]}, [0, 2, 3]),
        ({"user_ids": ["nobody"]}, []),
    ],
)
def test_filters(api, server, filters, expected):
    work = Import(api, server, **filters)
    assert work.finish()["result"]["total"] == len(expected)
    assert work.arrived() == expected


@every_platform
def test_one_bad_trace_is_listed_and_the_rest_arrive(api, server):
    server.spoilt = 3
    work = Import(api, server)
    work.finish()
    *progress, last = Listener(api, f"{work.path}/stream").to_the_end()
    assert [each.data["status"] for each in progress[:2]] == ["fetching", "processing"]
    assert (last.name, last.data["imported"], last.data["failed"]) == ("completed", 4, 1)
    assert last.data["errors"][0]["trace_id"] == server.trace_id(3)
    assert work.arrived() == [0, 1, 2, 4]


@pytest.mark.parametrize("server", ["langfuse", "langfuse-older"], indirect=True)
@pytest.mark.parametrize("fault", [{"comment": "c" * 300_000}, {"timestamp": "yesterday"}])
def test_a_score_that_cannot_be_kept_does_not_cost_its_trace(api, server, fault):
    score = server._score
    server._score = lambda n: score(n) | (fault if n == 4 else {})
    work = Import(api, server, limit=2)
    result = work.finish()["result"]
    assert (result["imported"], result["failed"], work.arrived()) == (2, 0, [3, 4])
    (error,) = result["errors"]
    assert error["trace_id"] == "trace-4"
    assert error["error"].startswith("It arrived without 1 of its scores. ")
    assert [each["id"] for each in api.get("/api/public/scores").json()["data"]] == ["score-3"]


@pytest.mark.parametrize("server", ["langsmith-older"], indirect=True)
def test_what_an_application_put_in_a_run_does_not_cost_the_import(api, server):
    odd = {
        "extra": {"metadata": "none", "invocation_params": ["x"]},
        "events": [{"name": "retry", "time": 1.5}],
    }
    tree = server._tree
    server._tree = lambda n: [run | odd for run in tree(n)]
    work = Import(api, server, limit=1)
    assert (work.finish()["status"], work.arrived()) == ("completed", [4])
    root = traces.get_trace(api.workspace.id, server.trace_id(4)).spans[0]
    assert [entry.body for entry in root.logs] == odd["events"]


@pytest.mark.parametrize("server", ["langfuse-older"], indirect=True)
def test_a_large_trace_is_listed_in_brief_and_may_fill_one_reply(api, server):
    whole = server._trace(4) | {"input": "i" * (MAX_REPLY_BYTES + 1)}
    server.fault = lambda request: request.path.endswith("trace-4") and Reply.of_json(whole)
    with mock.patch.object(import_steps, "ingest") as ingest:
        assert Import(api, server, limit=1).finish()["result"]["errors"] == []
    assert ingest.call_args.args[1][0].trace[0].input == whole["input"]
    assert "fields=core" in server.received[-2].path


@each_kind
@pytest.mark.parametrize("steps_before", [0, 5])
def test_retry_after_is_left_to_the_machine(api, server, monkeypatch, steps_before):
    monkeypatch.setattr(import_steps, "STEP_SECONDS", -1)
    monkeypatch.setattr(import_steps, "_AT_ONCE", 1)
    work = Import(api, server)
    for _ in range(steps_before):
        work.step()
    server.fault = failing(1, 429, **{"Retry-After": "17"})
    assert work.finish()["result"]["imported"] == RUNS
    assert [wait for wait in work.waits if wait] == [17]


@each_kind
def test_a_brief_outage_loses_nothing_and_a_long_one_fails_the_job(api, server):
    work = Import(api, server)
    server.fault = failing(3, 500)
    assert work.finish()["result"]["imported"] == RUNS
    work = Import(api, server)
    server.fault = failing(999, 500)
    job = work.finish()
    assert (job["status"], job["error_code"]) == ("failed", "INTEGRATION_ERROR")
    assert "500" in work.listed()["error_message"]


def test_a_trace_that_the_platform_always_fails_on_stands_alone(api, server):
    work = Import(api, server)
    server.fault = failing(999, 500, path="trace-1")
    assert work.finish()["result"]["failed"] == 1
    assert work.arrived() == [0, 2, 3, 4]


def test_a_retried_step_carries_on_and_counts_each_trace_once(api, server):
    work, calls = Import(api, server), []
    real = import_steps.ingest

    def dies_on_the_last(*arguments):
        real(*arguments)
        calls.append(arguments)
        if len(calls) == RUNS:
            raise TimeoutError

    with mock.patch.object(import_steps, "ingest", dies_on_the_last):
        with pytest.raises(Exception, match="has the stack"):
            work.step()
        assert work.finish()["result"]["imported"] == RUNS
    assert len(calls) == RUNS + 1


def test_cancelling_keeps_what_has_arrived(api, server, monkeypatch):
    monkeypatch.setattr(import_steps, "STEP_SECONDS", -1)
    work = Import(api, server)
    while not work.arrived():
        work.step()
    api.post(f"{work.path}/cancel")
    assert work.finish()["status"] == "cancelled"
    assert work.arrived() == [1, 2, 3, 4]


@each_kind
def test_status_follows_the_key_which_is_never_shown(api, server, capsys):
    refused = connect(api, server, api_key="pk:wrong-key-4471")
    assert (refused.status_code, refused.json()["error"]["code"]) == (422, "INTEGRATION_ERROR")
    assert api.get("/api/integrations").json() == {"integrations": []}

    work, right = Import(api, server), server.credential
    path = f"/api/integrations/{work.integration}"
    server.credential = (right[0], "another")
    job, tried = work.finish(), api.post(f"{path}/test").json()
    assert (job["status"], tried["status"], work.listed()["status"]) == ("failed", "error", "error")
    server.credential = right
    assert api.post(f"{path}/test").json() == {"status": "success"}
    assert (work.listed()["status"], work.listed()["error_message"]) == ("active", None)

    shown = [refused.text, job, tried, work.listed(), work.input, items(), capsys.readouterr()]
    assert "key-4471" not in json.dumps(shown, default=str)
    assert [api.delete(path).status_code for _ in range(2)] == [204, 404]
    assert secrets.get(api.workspace.id, "integrations", work.integration) is None


def test_a_deployed_stack_does_not_call_this_machine(api, server):
    with outbound_hosts("public"):
        reply = connect(
            api, server, base_url=server.url.replace("http://127.0.0.1", "https://localhost")
        )
    assert (reply.status_code, server.connections) == (422, 0)
    assert "public address" in reply.json()["error"]["message"]


@pytest.mark.parametrize(
    ("fields", "status"),
    [
        ({"platform": "other"}, 400),
        ({"api_key": ""}, 400),
        ({"api_key": "no-colon"}, 422),
        ({"api_key": "pk:a\nb"}, 422),
        ({"base_url": "ftp://127.0.0.1"}, 422),
    ],
)
def test_a_bad_integration_is_refused(api, server, fields, status):
    assert connect(api, server, **fields).status_code == status


@pytest.mark.parametrize(
    "filters",
    [{"limit": 1001}, {"date_from": "monday"}, {"date_from": iso(2), "date_to": iso(1)}, "all"],
)
def test_a_bad_filter_is_a_422(api, server, filters):
    body = {"integration_id": connect(api, server).json()["id"], "filters": filters}
    reply = api.post("/api/traces/import", json=body)
    assert reply.status_code == 422
    assert reply.json()["error"]["details"]["field"].startswith("filters")
