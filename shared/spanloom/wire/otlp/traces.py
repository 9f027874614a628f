"""Decoded spans as deliveries, one for each trace."""

import re
from dataclasses import asdict, dataclass, fields
from operator import attrgetter

from spanloom.domain import jsontext, times
from spanloom.domain.errors import TooLargeError
from spanloom.domain.patches import Delivery, Rank, SpanPatch, TracePatch
from spanloom.schemas.otlp import ExportTracePartialSuccess, ExportTraceServiceResponse
from spanloom.wire.otlp import gen_ai, langfuse, openinference, values
from spanloom.wire.otlp.reading import Fields, Reading
from spanloom.wire.otlp.records import (
    SPAN_KINDS,
    STATUS_CODES,
    Attributes,
    Origin,
    SpanGroup,
    SpanRecord,
)

MAX_REPEATED_BYTES = 64 * 2**20
"""Each span keeps its resource and scope, so a small request could otherwise grow without bound."""

_REASONS_SHOWN = 5
_TRACE_ID = re.compile(r"(?!0{32})[0-9a-f]{32}")
_SPAN_ID = re.compile(r"(?!0{16})[0-9a-f]{16}")
_OK, _ERROR = STATUS_CODES.index("ok"), STATUS_CODES.index("error")
_INTERNAL = SPAN_KINDS.index("internal")

_OPENINFERENCE = {"openinference", "llm", "embedding", "input", "output", "metadata", "tag"}
_GENERAL: Fields = {"user.id": ("user_id", values.text), "session.id": ("session_id", values.text)}
_ENVIRONMENT = ("langfuse.environment", "deployment.environment.name", "deployment.environment")
_RELEASE = ("langfuse.release", "service.version")

_content = attrgetter(*(field.name for field in fields(TracePatch) if field.name != "order"))
_NOTHING = _content(TracePatch())


@dataclass(frozen=True, slots=True)
class Export:
    """What a request delivers, and why each span that is left out was rejected."""

    deliveries: list[Delivery]
    rejections: list[str]

    def response(self) -> ExportTraceServiceResponse:
        if not self.rejections:
            return ExportTraceServiceResponse()
        partial = ExportTracePartialSuccess(
            rejected_spans=str(len(self.rejections)), error_message=explain(self.rejections)
        )
        return ExportTraceServiceResponse(partial_success=partial)


def explain(rejections: list[str]) -> str:
    more = len(rejections) - _REASONS_SHOWN
    return "; ".join(rejections[:_REASONS_SHOWN]) + (f"; and {more} more" if more > 0 else "")


def id_fault(trace_id: str, span_id: str) -> str | None:
    if not _TRACE_ID.fullmatch(trace_id):
        return "its trace id must be 16 bytes (32 hex digits), not all zero"
    if not _SPAN_ID.fullmatch(span_id):
        return "its span id must be 8 bytes (16 hex digits), not all zero"
    return None


def to_export(groups: list[SpanGroup]) -> Export:
    readings: dict[str, list[Reading]] = {}
    rejections, repeated = [], 0
    for origin, records in groups:
        if not records:
            continue
        shared = _origin_attributes(origin)
        repeated += len(jsontext.pack(shared)) * len(records)
        if repeated > MAX_REPEATED_BYTES:
            raise TooLargeError(
                "Resource and scope attributes, counted once for each span, come to more than "
                f"{MAX_REPEATED_BYTES // 2**20} MiB. Send fewer spans in a request."
            )
        for record in records:
            if fault := _fault(record):
                rejections.append(f"span {record.name[:80]!a}: {fault}")
            else:
                readings.setdefault(record.trace_id, []).append(_read(record, origin, shared))
    deliveries = [
        Delivery(trace_id, "otlp", _trace_patches(each), [reading.span for reading in each])
        for trace_id, each in readings.items()
    ]
    return Export(deliveries, rejections)


def _fault(record: SpanRecord) -> str | None:
    if fault := id_fault(record.trace_id, record.span_id):
        return fault
    if record.parent_id.strip("0") and not _SPAN_ID.fullmatch(record.parent_id):
        return "its parent's span id must be empty or 8 bytes (16 hex digits)"
    return None


def _read(record: SpanRecord, origin: Origin, shared: Attributes) -> Reading:
    span = SpanPatch(
        rank=Rank.FINISHED if record.end else Rank.CREATE,
        order=record.end,
        span_id=record.span_id,
        parent_id=record.parent_id if record.parent_id.strip("0") else None,
        name=record.name or None,
        start=record.start or None,
        end=record.end or None,
        logs=record.events or None,
    )
    # The span that started first speaks for the trace, so a process that joins cannot rename it.
    trace = TracePatch(order=-(record.start or times.LATEST))
    reading = Reading(origin, record.attributes, span, trace)
    _apply_conventions(reading)
    _settle_status(span, record)
    span.environment = span.environment or _first_text(record.attributes, _ENVIRONMENT)
    span.environment = span.environment or _first_text(origin.resource, _ENVIRONMENT)
    trace.environment, trace.version = span.environment, span.version
    trace.release = trace.release or _first_text(origin.resource, _RELEASE)
    span.attributes = (record.attributes | shared | _protocol_attributes(record)) or None
    return reading


def _apply_conventions(reading: Reading) -> None:
    """Where conventions disagree the earlier wins: Langfuse's are set on purpose, by the user."""
    families = {key.partition(".")[0] for key in reading.attributes}
    if "langfuse" in families:
        langfuse.read(reading)
    reading.fill(reading.trace, _GENERAL)
    if not families.isdisjoint(_OPENINFERENCE):
        openinference.read(reading)
    if "gen_ai" in families:
        gen_ai.read(reading)
    if reading.span.kind is None and reading.span.model:
        reading.span.kind = "llm"


def _settle_status(span: SpanPatch, record: SpanRecord) -> None:
    span.status_message = span.status_message or record.status_message or None
    if record.status_code == _OK and span.level != "ERROR":
        span.status = "ok"
    elif record.status_code == _ERROR:
        span.status = "error"
        for event in reversed(record.events):
            if event.name == "exception" and not span.status_message:
                names = ("exception.message", "exception.type")
                span.status_message = _first_text(event.attributes, names)


def _origin_attributes(origin: Origin) -> Attributes:
    scope = {
        "name": origin.scope_name,
        "version": origin.scope_version,
        "attributes": origin.scope_attributes,
    }
    return _filled({"otel.resource": origin.resource, "otel.scope": _filled(scope)})


def _protocol_attributes(record: SpanRecord) -> Attributes:
    """What OTLP says of a span that the domain has no field for."""
    attributes: Attributes = {}
    if _INTERNAL < record.kind < len(SPAN_KINDS):
        attributes["otel.kind"] = SPAN_KINDS[record.kind]
    if record.trace_state:
        attributes["otel.trace_state"] = record.trace_state
    if record.links:
        attributes["otel.links"] = [_filled(asdict(link)) for link in record.links]
    return attributes


def _trace_patches(readings: list[Reading]) -> list[TracePatch]:
    """Many SDKs repeat the trace's fields on every span; only the copy that would win is kept."""
    distinct: dict[str, TracePatch] = {}
    for patch in sorted((reading.trace for reading in readings), key=attrgetter("order")):
        if (content := _content(patch)) != _NOTHING:
            key = repr(content)
            distinct.pop(key, None)  # so that its place among equals is the winner's too
            distinct[key] = patch
    return list(distinct.values())


def _first_text(attributes: Attributes, keys: tuple[str, ...]) -> str | None:
    for key in keys:
        if key in attributes and (text := values.text(attributes[key])):
            return text
    return None


def _filled(attributes: Attributes) -> Attributes:
    return {key: value for key, value in attributes.items() if value}
