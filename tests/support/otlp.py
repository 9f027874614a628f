"""OTLP requests built from plain values."""

import base64
import json

from google.protobuf.json_format import ParseDict
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest

TRACE_ID = "5b8efff798038103d269b633813fc60c"
SPAN_ID = "eee19b7ec3c1b174"
START = 1_790_000_000_000_000_001
END = START + 250_000_000


def any_value(value):
    match value:
        case None:
            return {}
        case bool():
            return {"boolValue": value}
        case int():
            return {"intValue": str(value)}
        case float():
            return {"doubleValue": value}
        case bytes():
            return {"bytesValue": base64.b64encode(value).decode()}
        case list():
            return {"arrayValue": {"values": [any_value(item) for item in value]}}
        case dict():
            return {"kvlistValue": {"values": pairs(value)}}
    return {"stringValue": value}


def pairs(attributes):
    return [{"key": key, "value": any_value(value)} for key, value in attributes.items()]


def span(attributes=None, **fields):
    return {
        "traceId": TRACE_ID,
        "spanId": SPAN_ID,
        "name": "step",
        "startTimeUnixNano": str(START),
        "endTimeUnixNano": str(END),
        "attributes": pairs(attributes or {}),
    } | fields


def request(*spans, resource=None, scope=None):
    library = {"scope": scope or {}, "spans": list(spans)}
    process = {"resource": {"attributes": pairs(resource or {})}, "scopeSpans": [library]}
    return {"resourceSpans": [process]}


def as_protobuf(document):
    document = json.loads(json.dumps(document))  # unlike deepcopy, this parts a repeated span
    for each in document["resourceSpans"][0]["scopeSpans"][0]["spans"]:
        for holder in (each, *each.get("links", ())):
            for key in holder.keys() & {"traceId", "spanId", "parentSpanId"}:
                holder[key] = base64.b64encode(bytes.fromhex(holder[key])).decode()
    return ParseDict(document, ExportTraceServiceRequest()).SerializeToString()
