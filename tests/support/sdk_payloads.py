"""Beacon spans and Langfuse events, and sending them as loosely as real SDKs do."""

import json
from uuid import uuid4

NOON = "2026-01-15T12:00:00Z"
NOON_SECONDS = 1_768_478_400


def beacon_span(span_id="s", **fields):
    start = fields.get("start_time", NOON_SECONDS)
    return {
        "span_id": span_id,
        "trace_id": "t",
        "span_type": "custom",
        "name": span_id,
        "status": "ok",
        "start_time": start,
        "end_time": start + 1 if isinstance(start, int) else None,
    } | fields


def langfuse_event(kind, at=NOON, event_id=None, /, **body):
    return {"id": event_id or str(uuid4()), "type": kind, "timestamp": at, "body": body}


def post_spans(client, *spans):
    return client.post("/v1/spans", content=json.dumps({"spans": spans}))


def post_events(client, *events):
    return client.post("/api/public/ingestion", content=json.dumps({"batch": events}))
