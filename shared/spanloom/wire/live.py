"""The frames of the live socket."""

from collections.abc import Iterable, Iterator
from typing import Any

from spanloom.domain import jsontext, times
from spanloom.domain.ledger import SpanChange
from spanloom.domain.traces import Summary
from spanloom.wire.beacon.spans_out import span_view

MAX_FRAME = 32 * 1024
"""API Gateway's limit, in bytes."""
PONG = '{"event":"pong"}'
RESYNC = '{"event":"resync"}'
"""Tells a client that events were left out, so that it should read again over HTTP."""

_UPDATED = ("end_time", "status", "duration_ms", "start_time", "name", "span_type")
_CUTS = (4096, 1024, 128)


def frames(summary: Summary, changes: Iterable[SpanChange], *, created: bool) -> Iterator[str]:
    if created:
        yield _frame({"event": "trace_created", "trace": _trace(summary)}, "trace")
    for change in changes:
        span = span_view(change.span(summary.trace_id)).model_dump()
        if change.created:
            yield _frame({"event": "span_created", "span": span}, "span")
            continue
        updates = {name: span[name] for name in (*_UPDATED, "parent_span_id")}
        if change.has_last_word:  # Otherwise a patch that is not at hand may overrule them.
            updates |= {name: span[name] for name in ("error_message", "attributes") if span[name]}
        ids = {"span_id": change.span_id, "trace_id": summary.trace_id}
        yield _frame({"event": "span_updated", **ids, "updates": updates}, "updates")


def error(detail: str) -> str:
    return jsontext.strict({"event": "error", "detail": detail})


def _trace(summary: Summary) -> dict[str, Any]:
    return {
        "trace_id": summary.trace_id,
        "name": summary.name or "",
        "start_time": times.to_seconds(summary.start),
        "status": summary.status,
    }


def _frame(event: dict[str, Any], subject: str) -> str:
    """Shortens the subject's texts until the frame fits, and as a last resort drops attributes."""
    text = jsontext.strict(event)
    if len(text) <= MAX_FRAME:
        return text
    event = event | {"truncated": True}
    whole = event[subject] | {"truncated": True}
    for length in _CUTS:
        cut = {key: _cut(value, length) for key, value in whole.items() if not key.endswith("_id")}
        if "attributes" in whole:
            cut["attributes"] = {k: _cut(v, length) for k, v in whole["attributes"].items()}
        if len(text := jsontext.strict(event | {subject: whole | cut})) <= MAX_FRAME:
            return text
    return jsontext.strict(event | {subject: whole | cut | {"attributes": {}}})


def _cut(value: jsontext.Json, length: int) -> jsontext.Json:
    if isinstance(value, str | dict | list) and len(text := jsontext.as_text(value)) > length:
        return text[:length]
    return value
