"""gen_ai message events join their spans, whichever is sent first."""

import json
import uuid

import pytest
from opentelemetry.proto.collector.logs.v1.logs_service_pb2 import (
    ExportLogsServiceRequest,
    ExportLogsServiceResponse,
)

from tests.support import captures, otlp

PROTOBUF = {"Content-Type": "application/x-protobuf"}


def logs(*records):
    return {"resourceLogs": [{"scopeLogs": [{"logRecords": list(records)}]}]}


def record(trace_id, name, body):
    return {
        "traceId": trace_id,
        "spanId": otlp.SPAN_ID,
        "timeUnixNano": str(otlp.START + 5),
        "attributes": otlp.pairs({"event.name": name}),
        "body": otlp.any_value(body),
    }


@pytest.mark.parametrize("order", [("01", "02", "02"), ("02", "01")])
def test_a_real_exporters_logs_become_the_spans_messages(new_workspace, eventually, order):
    http = new_workspace().http
    for number in order:
        capture = captures.load(f"otel_genai_legacy/{number}")
        reply = http.post(capture.path, content=capture.plain_body, headers=PROTOBUF)
        assert (reply.status_code, reply.content) == (200, b"")
    trace_id = "e837b1a723acd40c49fdbcddc0e60275"
    spans = http.get(f"/v1/traces/{trace_id}").json()["spans"]
    last = next(span for span in spans if span["span_id"] == "82b02a4407296fcd")["attributes"]
    roles = [message["role"] for message in json.loads(last["llm.prompt"])]
    assert roles[-3:] == ["user", "assistant", "tool"]
    assert (last["llm.completion"], last["llm.finish_reason"]) == ("It is 18 C in Paris.", "stop")

    def listed():
        rows = http.get("/v1/traces").json()["traces"]
        return [(row["span_count"], row["output_preview"]) for row in rows]

    eventually(lambda: listed() == [(len(spans), "It is 18 C in Paris.")])


def test_messages_with_one_time_keep_their_order_and_other_records_are_reported(workspace):
    trace_id = uuid.uuid4().hex
    said = [("user", "yes"), ("assistant", "sure?"), ("user", "yes")]
    messages = [record(trace_id, f"gen_ai.{role}.message", {"content": t}) for role, t in said]
    others = [record(trace_id, "app.started", "hello"), record("", "gen_ai.choice", {})]
    reply = workspace.http.post("/api/public/otel/v1/logs", json=logs(*messages, *others))
    partial = reply.json()["partialSuccess"]
    assert partial["rejectedLogRecords"] == "2"
    assert "app.started" in partial["errorMessage"]
    assert "trace id" in partial["errorMessage"]
    (span,) = workspace.http.get(f"/v1/traces/{trace_id}").json()["spans"]
    prompt = json.loads(span["attributes"]["llm.prompt"])
    assert [(message["role"], message["content"]) for message in prompt] == said


def test_protobuf_rejections_are_answered_in_protobuf(workspace):
    request = ExportLogsServiceRequest()
    request.resource_logs.add().scope_logs.add().log_records.add().body.string_value = "plain"
    reply = workspace.http.post("/v1/logs", content=request.SerializeToString(), headers=PROTOBUF)
    assert ExportLogsServiceResponse.FromString(reply.content).partial_success.rejected_log_records
    assert workspace.http.post("/v1/logs", content=b"\xff", headers=PROTOBUF).status_code == 400
