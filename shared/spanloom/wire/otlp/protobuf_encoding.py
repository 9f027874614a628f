"""OTLP's binary encoding."""

import base64
from collections.abc import Iterable
from itertools import chain
from typing import TypeVar

from google.protobuf.message import DecodeError, Message
from opentelemetry.proto.collector.trace.v1 import trace_service_pb2 as service
from opentelemetry.proto.common.v1.common_pb2 import AnyValue, InstrumentationScope, KeyValue
from opentelemetry.proto.trace.v1.trace_pb2 import Span

from spanloom.domain.errors import InvalidError
from spanloom.domain.jsontext import Json
from spanloom.domain.patches import LogEntry
from spanloom.schemas.otlp import ExportTraceServiceResponse
from spanloom.wire.otlp import protobuf_size
from spanloom.wire.otlp.records import Attributes, Link, Origin, SpanGroup, SpanRecord, check_count

M = TypeVar("M", bound=Message)


def parse(kind: type[M], body: bytes) -> M:
    try:
        protobuf_size.check(kind, body)
        return kind.FromString(body)
    except (DecodeError, IndexError) as error:
        raise InvalidError(
            f"The body is not a protobuf {kind.__name__} with UTF-8 strings and "
            f"messages nested at most 100 deep: {error}"
        ) from None


def read_spans(body: bytes) -> list[SpanGroup]:
    request = parse(service.ExportTraceServiceRequest, body)
    _check_size(request)
    groups = []
    for process in request.resource_spans:
        resource = read_attributes(process.resource.attributes)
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
    check_count(counts)


def _origin(resource: Attributes, scope: InstrumentationScope) -> Origin:
    return Origin(
        resource=resource,
        scope_name=scope.name,
        scope_version=scope.version,
        scope_attributes=read_attributes(scope.attributes),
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
        attributes=read_attributes(span.attributes),
        events=[
            LogEntry(event.name, event.time_unix_nano, attributes=read_attributes(event.attributes))
            for event in span.events
        ],
        links=[
            Link(link.trace_id.hex(), link.span_id.hex(), read_attributes(link.attributes))
            for link in span.links
        ],
    )


def read_attributes(pairs: Iterable[KeyValue]) -> Attributes:
    # Most values are strings, and trying that first is quicker than asking which field is set.
    return {pair.key: (value := pair.value).string_value or read_value(value) for pair in pairs}


def read_value(value: AnyValue) -> Json:
    match value.WhichOneof("value"):
        case None:
            return None
        case "array_value":
            return [item.string_value or read_value(item) for item in value.array_value.values]
        case "kvlist_value":
            return read_attributes(value.kvlist_value.values)
        case "bytes_value":
            return base64.b64encode(value.bytes_value).decode()
        case scalar:
            return getattr(value, scalar)
