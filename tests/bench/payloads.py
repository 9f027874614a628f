"""Small and largest requests for each ingest function, as a path, a type and a body."""

import gzip
import json
import uuid

from tests.support import otlp
from tests.support.reference_load import Load, requests

JSON, PROTOBUF = "application/json", "application/x-protobuf"
WHEN = "2026-01-01T00:00:00Z"


def _json(path, value):
    body = json.dumps(value, separators=(",", ":")).encode()
    return path, JSON, gzip.compress(body, 1) if len(body) > 4_000_000 else body


def _span(number, **attributes):
    ids = {"trace_id": f"t{number // 1000}", "span_id": f"{uuid.uuid4().hex[:8]}{number}"}
    return ids | {"span_type": "llm_call", "name": "n", "start_time": 1, "attributes": attributes}


def _generation(**body):
    body = {"id": uuid.uuid4().hex, "traceId": "t", "model": "gpt-4o-mini"} | body
    return {"id": body["id"], "type": "generation-create", "timestamp": WHEN, "body": body}


def _logs(count, said):
    ids = {"traceId": otlp.TRACE_ID, "spanId": otlp.SPAN_ID, "eventName": "gen_ai.user.message"}
    records = [
        ids | {"timeUnixNano": str(n + 1), "body": otlp.any_value(said)} for n in range(count)
    ]
    return {"resourceLogs": [{"scopeLogs": [{"logRecords": records}]}]}


def _event(**fields):
    return {"event_type": "e", "unit_type": "user", "unit_id": "u", "timestamp": WHEN} | fields


def small():
    """Each span is an LLM call, so that a price is looked up."""
    novel = Load(seed=uuid.uuid4().int).trace()[0]
    (model,) = [each for each in novel.attributes if each.key == "llm.model_name"]
    model.value.string_value = uuid.uuid4().hex
    return {
        "OTLP": ("/v1/traces", PROTOBUF, requests(Load(seed=uuid.uuid4().int).trace()[:1])[0]),
        "new model": ("/v1/traces", PROTOBUF, requests([novel])[0]),
        "OTLP logs": _json("/v1/logs", _logs(1, uuid.uuid4().hex)),
        "Langfuse": _json("/api/public/ingestion", {"batch": [_generation()]}),
        "Beacon": _json("/v1/spans", {"spans": [_span(0, **{"llm.model": "gpt-4o-mini"})]}),
        "scores": _json("/api/public/scores", {"traceId": "t", "name": "s", "value": 1}),
        "messages": _json("/api/v1/messages/batch", {"messages": [{"stream": "s"}]}),
        "events": _json("/api/v1/events/batch", {"events": [_event()]}),
    }


def largest():
    """Many small items, which take more memory than a few large ones, up to the first limit met."""
    spans = Load().traces(800)
    yield (
        "OTLP",
        ("/v1/traces", PROTOBUF, gzip.compress(requests([_dull(s) for s in spans], 10**6)[0])),
    )
    tiny = Load().trace(2)[0]
    del tiny.attributes[:]
    many = [type(tiny)() for _ in range(99_900)]
    for number, span in enumerate(many, 1):
        span.CopyFrom(tiny)
        span.span_id = number.to_bytes(8)
    yield "OTLP, empty spans", ("/v1/traces", PROTOBUF, gzip.compress(requests(many, 10**6)[0]))
    yield "OTLP logs", _json("/v1/logs", _logs(70_000, "x" * 40))
    yield (
        "Langfuse",
        _json("/api/public/ingestion", {"batch": [_generation() for _ in range(17_000)]}),
    )
    yield (
        "Beacon",
        _json("/v1/spans", {"spans": [_span(n, input="x" * 170) for n in range(50_000)]}),
    )
    nested = [[] for _ in range(900)]
    message = {"stream": "s", "body": {"a": nested, "b": "x" * 28_000}}
    yield "messages", _json("/api/v1/messages/batch", {"messages": [message] * 500})
    yield (
        "events",
        _json("/api/v1/events/batch", {"events": [_event(payload=message["body"])] * 500}),
    )


def _dull(span):
    """Text that compresses, so that 16 MB of it can be sent."""
    for each in span.attributes:
        if each.key.endswith(".value"):
            each.value.string_value = "x" * len(each.value.string_value)
    return span
