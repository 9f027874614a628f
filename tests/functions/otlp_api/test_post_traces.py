"""The OTLP/HTTP endpoint answers as the protocol's specification has it."""

import gzip
import json
import subprocess
import sys

import pytest
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import (
    ExportTracePartialSuccess,
    ExportTraceServiceRequest,
    ExportTraceServiceResponse,
)

from spanloom.services.traces import find_trace
from tests.support.otlp import SPAN_ID, TRACE_ID, as_protobuf, request, span

PROTOBUF, JSON = "application/x-protobuf", "application/json"
ENCODERS = {PROTOBUF: as_protobuf, JSON: lambda document: json.dumps(document).encode()}
INVALID_ARGUMENT, PERMISSION_DENIED, RESOURCE_EXHAUSTED = 3, 7, 8

either_encoding = pytest.mark.parametrize("media_type", ENCODERS)


def post(api, media_type, body, path="/v1/traces", **headers):
    return api.post(path, content=body, headers={"Content-Type": media_type, **headers})


def status_of(reply):
    if reply.headers["content-type"] == JSON:
        return reply.json()["code"], reply.json()["message"]
    # google.rpc.Status begins with the same two fields as this message.
    status = ExportTracePartialSuccess.FromString(reply.content)
    return status.rejected_spans, status.error_message


@either_encoding
@pytest.mark.parametrize("path", ["/v1/traces", "/api/public/otel/v1/traces"])
@pytest.mark.parametrize("gzipped", [False, True])
def test_spans_are_stored_and_priced(api, media_type, path, gzipped):
    call = span({"gen_ai.request.model": "gpt-4o-mini", "gen_ai.usage.input_tokens": 1000})
    body = ENCODERS[media_type](request(call, span(traceId="ab" * 16)))
    headers = {"Content-Encoding": "gzip"} if gzipped else {}

    reply = post(api, media_type, gzip.compress(body) if gzipped else body, path, **headers)

    assert (reply.status_code, reply.headers["content-type"]) == (200, media_type)
    assert reply.content == (b"{}" if media_type == JSON else b"")
    trace = find_trace(api.workspace.id, TRACE_ID)
    assert (trace.summary.source, trace.summary.cost) == ("otlp", 0.00015)
    assert find_trace(api.workspace.id, "ab" * 16).spans[0].span_id == SPAN_ID


@either_encoding
def test_bad_ids_are_a_partial_success(api, media_type):
    document = request(span(), *[span(spanId="00" * 8, name="broken")] * 7)

    reply = post(api, media_type, ENCODERS[media_type](document))

    assert reply.status_code == 200
    if media_type == JSON:
        partial = reply.json()["partialSuccess"]
        count, message = int(partial["rejectedSpans"]), partial["errorMessage"]
    else:
        partial = ExportTraceServiceResponse.FromString(reply.content).partial_success
        count, message = partial.rejected_spans, partial.error_message
    assert count == 7
    assert message.startswith("span 'broken': its span id")
    assert message.endswith("and 2 more")
    assert len(find_trace(api.workspace.id, TRACE_ID).spans) == 1


@pytest.mark.parametrize(
    ("media_type", "body"), [(PROTOBUF, b""), (JSON, b""), (JSON + "; charset=utf-8", b"{}")]
)
def test_an_empty_request_succeeds(api, media_type, body):
    assert post(api, media_type, body).status_code == 200


def nested_protobuf():
    message = ExportTraceServiceRequest()
    value = message.resource_spans.add().resource.attributes.add().value
    for _ in range(60):
        value = value.array_value.values.add()
    return message.SerializeToString()


@pytest.mark.parametrize(
    ("media_type", "body", "cause"),
    [
        pytest.param(PROTOBUF, b"\x0a\x7fcut", "not a protobuf", id="cut protobuf"),
        pytest.param(PROTOBUF, nested_protobuf(), "100 deep", id="deep protobuf"),
        pytest.param(PROTOBUF, b"\x1f\x8bnot gzip", "gzip", id="damaged gzip"),
        pytest.param(JSON, b"{", "JSON", id="cut JSON"),
        pytest.param(JSON, b'{"a":' * 200 + b"1" + b"}" * 200, "100", id="deep JSON"),
        pytest.param(JSON, b'{"resourceSpans":1}', "resourceSpans", id="wrong type"),
    ],
)
def test_an_undecodable_body_is_a_400_in_its_own_encoding(api, media_type, body, cause):
    reply = post(api, media_type, body)
    assert (reply.status_code, reply.headers["content-type"]) == (400, media_type)
    code, message = status_of(reply)
    assert code == INVALID_ARGUMENT
    assert cause in message


def test_a_flood_of_empty_spans_is_a_413(api):
    message = ExportTraceServiceRequest()
    message.resource_spans.add().scope_spans.add().MergeFromString(b"\x12\x00" * 200_000)
    reply = post(api, PROTOBUF, message.SerializeToString())
    assert (reply.status_code, status_of(reply)[0]) == (413, RESOURCE_EXHAUSTED)


def test_another_content_type_is_a_415(api):
    reply = post(api, "text/plain", b"{}")
    assert reply.status_code == 415
    assert PROTOBUF in status_of(reply)[1]


@either_encoding
def test_a_read_key_cannot_export(api, media_type):
    reply = post(api.with_role("read"), media_type, ENCODERS[media_type](request(span())))
    assert (reply.status_code, status_of(reply)[0]) == (403, PERMISSION_DENIED)
    assert find_trace(api.workspace.id, TRACE_ID) is None


def test_nul_and_lone_surrogates_cost_no_span(api):
    odd = "a\0\ud800"
    attributes = {odd: odd, "user.id": odd, "gen_ai.request.model": odd, "input.value": odd}
    document = request(span(attributes, name=odd), span(name=odd, spanId=odd))

    reply = post(api, JSON, ENCODERS[JSON](document))

    assert reply.json()["partialSuccess"]["rejectedSpans"] == "1"
    (stored,) = find_trace(api.workspace.id, TRACE_ID).spans
    assert (stored.name, stored.input, stored.attributes) == (odd, odd, {odd: odd})


def test_a_cold_start_loads_neither_protobuf_nor_the_price_table():
    program = (
        f"import sys; sys.path[:0] = {sys.path!r}; import otlp_api.post_traces; "
        "print(sorted(sys.modules.keys() & {'google.protobuf', 'genai_prices'}))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
