"""OTLP's binary encoding."""

import base64
from collections.abc import Iterable
from itertools import accumulate, chain

from google.protobuf.message import DecodeError
from opentelemetry.proto.collector.trace.v1 import trace_service_pb2 as service
from opentelemetry.proto.common.v1.common_pb2 import AnyValue, InstrumentationScope, KeyValue
from opentelemetry.proto.trace.v1.trace_pb2 import Span

from spanloom.domain.errors import InvalidError, TooLargeError
from spanloom.domain.jsontext import Json
from spanloom.domain.patches import LogEntry
from spanloom.schemas.otlp import ExportTraceServiceResponse
from spanloom.wire.otlp.records import Attributes, Link, Origin, SpanGroup, SpanRecord

MAX_RECORDS = 200_000
"""Scopes, spans, events and links: two bytes can spell one, so the body's size is no guard."""


def read_spans(body: bytes) -> list[SpanGroup]:
    try:
        request = service.ExportTraceServiceRequest.FromString(body)
    except DecodeError as error:
        raise InvalidError(
            "The body is not a protobuf ExportTraceServiceRequest with UTF-8 strings and "
            f"messages nested at most 100 deep: {error}"
        ) from None
    _check_size(request)
    groups = []
    for process in request.resource_spans:
        resource = _attributes(process.resource.attributes)
        groups += [
            (_origin(resource, library.scope), [_span(span) for span in library.spans])
            for library in process.scope_spans
        ]
    return groups


def write_response(response: ExportTraceServiceResponse) -> bytes:
    message = service.ExportTraceServiceResponse()
    if partial := response.partial_success:
        message.partial_success.rejected_spans = int(partial.rejected_spans)
        message.partial_success.error_message = partial.error_message
    return message.SerializeToString()


def _check_size(request: service.ExportTraceServiceRequest) -> None:
    counts = (
        count
        for process in request.resource_spans
        for library in process.scope_spans
        for count in chain([1], (1 + len(span.events) + len(span.links) for span in library.spans))
    )
    if any(total > MAX_RECORDS for total in accumulate(counts)):
        raise TooLargeError(
            f"The body holds more than {MAX_RECORDS:,} scopes, spans, events and links."
        )


def _origin(resource: Attributes, scope: InstrumentationScope) -> Origin:
    return Origin(
        resource=resource,
        scope_name=scope.name,
        scope_version=scope.version,
        scope_attributes=_attributes(scope.attributes),
    )


def _span(span: Span) -> SpanRecord:
    status = span.status
    return SpanRecord(
        trace_id=span.trace_id.hex(),
        span_id=span.span_id.hex(),
        parent_id=span.parent_span_id.hex(),
        trace_state=span.trace_state,
        name=span.name,
        kind=span.kind,
        start=span.start_time_unix_nano,
        end=span.end_time_unix_nano,
        status_code=status.code,
        status_message=status.message,
        attributes=_attributes(span.attributes),
        events=[
            LogEntry(event.name, event.time_unix_nano, attributes=_attributes(event.attributes))
            for event in span.events
        ],
        links=[
            Link(link.trace_id.hex(), link.span_id.hex(), _attributes(link.attributes))
            for link in span.links
        ],
    )


def _attributes(pairs: Iterable[KeyValue]) -> Attributes:
    # Most values are strings, and trying that first is quicker than asking which field is set.
    return {pair.key: (value := pair.value).string_value or _value(value) for pair in pairs}


def _value(value: AnyValue) -> Json:
    match value.WhichOneof("value"):
        case None:
            return None
        case "array_value":
            return [item.string_value or _value(item) for item in value.array_value.values]
        case "kvlist_value":
            return _attributes(value.kvlist_value.values)
        case "bytes_value":
            return base64.b64encode(value.bytes_value).decode()
        case scalar:
            return getattr(value, scalar)
