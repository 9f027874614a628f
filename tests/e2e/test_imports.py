"""Importing on a real state machine: from a stand-in, and from another Spanloom workspace."""

from tests.support import captures
from tests.support.listener import Reply
from tests.support.platform_servers import RUNS, OpenAI, connect
from tests.support.sse import finished


def run_import(http, integration):
    body = {"integration_id": integration.json()["id"], "filters": {"limit": 1000}}
    return finished(http, http.post("/api/traces/import", json=body))


def test_an_import_waits_out_a_rate_limit_and_outlives_its_integration(workspace, eventually):
    http = workspace.http
    with OpenAI() as server:
        made = connect(http, server)
        path = f"/api/integrations/{made.json()['id']}"
        assert http.post(f"{path}/test").json() == {"status": "success"}
        refusals = [Reply.of_json({}, 429, {"Retry-After": "1"})] * 3
        server.fault = lambda request: refusals.pop() if refusals else None
        assert run_import(http, made)["result"]["imported"] == RUNS
    assert http.get("/api/integrations").json()["integrations"][0]["last_synced_at"]
    assert http.delete(path).status_code == 204
    eventually(lambda: http.get("/api/traces?source=openai").json()["total_count"] == RUNS)


def test_a_workspace_imported_through_the_langfuse_api_compares_equal(new_workspace, eventually):
    source, copy, last = new_workspace(), new_workspace(), "last"
    for client in captures.clients():
        for capture in captures.span_requests(client):
            source.http.post(capture.path, headers=capture.headers, content=capture.body)
    event = {"id": last, "type": "trace-create", "timestamp": "2026-01-01T00:00:00Z"}
    source.http.post("/api/public/ingestion", json={"batch": [event | {"body": {"id": last}}]})
    score = {"traceId": last, "name": "ok", "value": 1, "dataType": "BOOLEAN", "comment": "c"}
    source.http.post("/api/public/scores", json=score)

    def listed(workspace):
        return sorted(each["id"] for each in workspace.http.get("/api/traces").json()["traces"])

    eventually(lambda: last in listed(source))
    key = f"{source.public_key}:{source.secret_key}"
    body = {"platform": "langfuse", "api_key": key, "base_url": source.url}
    result = run_import(copy.http, copy.http.post("/api/integrations", json=body))["result"]

    assert (result["imported"], result["errors"]) == (len(listed(source)), [])
    for trace_id in listed(source):
        for path in (f"/api/traces/{trace_id}", f"/v1/traces/{trace_id}"):
            assert copy.http.get(path).json() == source.http.get(path).json()

    def scores(workspace):
        found = workspace.http.get("/api/public/scores").json()["data"]
        return [each | {"createdAt": 0, "updatedAt": 0} for each in found if each["traceId"]]

    assert scores(copy) == scores(source) != []
