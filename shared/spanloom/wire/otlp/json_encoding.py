"""Decoding OTLP's JSON encoding, and what generic protobuf printers make of it.

It is read by hand: protobuf's own parser is slow, and takes hex ids for base64.
"""

import base64
import re
from typing import TypeAlias

from spanloom.domain.errors import InvalidError
from spanloom.domain.jsontext import Json
from spanloom.domain.patches import LogEntry
from spanloom.wire.otlp import values
from spanloom.wire.otlp.records import (
    SPAN_KINDS,
    STATUS_CODES,
    Attributes,
    Link,
    LogRecord,
    Origin,
    SpanGroup,
    SpanRecord,
    check_count,
)

_Message: TypeAlias = dict[str, Json]

# The padding, which no hex id has, marks 8 or 16 bytes in base64.
_BASE64_ID = re.compile(r"[\w+/-]{11}=|[\w+/-]{22}==", re.ASCII)


def read_spans(document: Json) -> list[SpanGroup]:
    """The caller has bounded how deep the document nests, and how many values it holds."""
    if not isinstance(document, dict):
        raise InvalidError("The body must be a JSON object with `resourceSpans`.")
    groups = []
    processes = _messages(document, "resourceSpans", "resource_spans")
    check_count(
        1 + len(_list(library, "spans"))
        for process in processes
        for library in _messages(process, "scopeSpans", "scope_spans")
    )
    for process in processes:
        resource = _attributes(_message(process, "resource"))
        groups += [
            (_origin(resource, library), [_span(span) for span in _messages(library, "spans")])
            for library in _messages(process, "scopeSpans", "scope_spans")
        ]
    return groups


def read_logs(document: Json) -> list[LogRecord]:
    if not isinstance(document, dict):
        raise InvalidError("The body must be a JSON object with `resourceLogs`.")
    records = [
        record
        for process in _messages(document, "resourceLogs", "resource_logs")
        for library in _messages(process, "scopeLogs", "scope_logs")
        for record in _messages(library, "logRecords", "log_records")
    ]
    check_count([len(records)])
    return [_log(record) for record in records]


def _log(record: _Message) -> LogRecord:
    get = record.get
    time = _time(get("timeUnixNano") or get("time_unix_nano"))
    observed = _time(get("observedTimeUnixNano") or get("observed_time_unix_nano"))
    name = _text(get("eventName") or get("event_name"))
    return LogRecord(
        _id(get("traceId") or get("trace_id")),
        _id(get("spanId") or get("span_id")),
        LogEntry(name, time or observed, _value(get("body")), _attributes(record)),
    )


def _origin(resource: Attributes, library: _Message) -> Origin:
    scope = _message(library, "scope")
    return Origin(
        resource=resource,
        scope_name=_text(scope.get("name")),
        scope_version=_text(scope.get("version")),
        scope_attributes=_attributes(scope),
    )


def _span(span: _Message) -> SpanRecord:
    get, status = span.get, _message(span, "status")
    return SpanRecord(
        trace_id=_id(get("traceId") or get("trace_id")),
        span_id=_id(get("spanId") or get("span_id")),
        parent_id=_id(get("parentSpanId") or get("parent_span_id")),
        trace_state=_text(get("traceState") or get("trace_state")),
        name=_text(get("name")),
        kind=_enum(get("kind"), SPAN_KINDS),
        start=_time(get("startTimeUnixNano") or get("start_time_unix_nano")),
        end=_time(get("endTimeUnixNano") or get("end_time_unix_nano")),
        status_code=_enum(status.get("code"), STATUS_CODES),
        status_message=_text(status.get("message")),
        attributes=_attributes(span),
        events=[_event(event) for event in _messages(span, "events")],
        links=[_link(link) for link in _messages(span, "links")],
    )


def _event(event: _Message) -> LogEntry:
    time = _time(event.get("timeUnixNano") or event.get("time_unix_nano"))
    return LogEntry(_text(event.get("name")), time, attributes=_attributes(event))


def _link(link: _Message) -> Link:
    return Link(
        _id(link.get("traceId") or link.get("trace_id")),
        _id(link.get("spanId") or link.get("span_id")),
        _attributes(link),
    )


def _attributes(owner: _Message, name: str = "attributes") -> Attributes:
    attributes = {}
    for pair in _messages(owner, name):
        key, value = pair.get("key"), pair.get("value")
        text = value.get("stringValue") if type(value) is dict else None
        attributes[key if type(key) is str else _text(key)] = (
            text if type(text) is str else _value(value)
        )
    return attributes


def _value(value: Json) -> Json:
    """An AnyValue. What is not one is kept as it was sent."""
    if isinstance(value, dict) and len(value) <= 1:
        field, inner = next(iter(value.items()), ("", None))
        match field.removesuffix("Value").removesuffix("_value"):
            case "array" if isinstance(inner, dict):
                return [_value(item) for item in _list(inner, "values")]
            case "kvlist" if isinstance(inner, dict):
                return _attributes(inner, "values")
            case "int" if isinstance(inner, str):
                return _number(int, inner)
            case "double" if isinstance(inner, str):
                return _number(float, inner)
            case "" | "string" | "bool" | "int" | "double" | "bytes":
                return inner
    return value


def _number(kind: type[int | float], text: str) -> Json:
    try:
        return kind(text)
    except ValueError:
        return text


def _list(owner: _Message, name: str, alias: str = "") -> list[Json]:
    items = owner.get(name if name in owner or not alias else alias)
    if items is None:
        return []
    if not isinstance(items, list):
        raise InvalidError(f"`{name}` must be an array.")
    return items


def _messages(owner: _Message, name: str, alias: str = "") -> list[_Message]:
    items = _list(owner, name, alias)
    for item in items:
        if type(item) is not dict:
            raise InvalidError(f"Each item of `{name}` must be an object.")
    return items


def _message(owner: _Message, name: str) -> _Message:
    message = owner.get(name)
    if message is None:
        return {}
    if not isinstance(message, dict):
        raise InvalidError(f"`{name}` must be an object.")
    return message


def _id(value: Json) -> str:
    text = _text(value)
    if text.endswith("=") and _BASE64_ID.fullmatch(text):
        return base64.urlsafe_b64decode(text).hex()
    return text.lower()


def _text(value: Json) -> str:
    return values.text(value) or ""


def _time(value: Json) -> int:
    return values.whole(value, 2**64 - 1) or 0


def _enum(value: Json, names: tuple[str, ...]) -> int:
    if isinstance(value, str) and (name := value.rpartition("_")[2].lower()) in names:
        return names.index(name)
    return values.whole(value, len(names) - 1) or 0
