"""gen_ai message events as patches of the spans that they name."""

from dataclasses import replace

from spanloom.domain.patches import Delivery, LogEntry, Rank, SpanPatch
from spanloom.schemas.otlp import ExportLogsPartialSuccess, ExportLogsServiceResponse
from spanloom.wire.otlp import values
from spanloom.wire.otlp.records import LogRecord
from spanloom.wire.otlp.traces import explain, id_fault

_USER = "gen_ai.user.message"
_MESSAGE_EVENTS = {
    _USER,
    "gen_ai.system.message",
    "gen_ai.assistant.message",
    "gen_ai.tool.message",
    "gen_ai.choice",
    "gen_ai.client.inference.operation.details",
}


def to_deliveries(records: list[LogRecord]) -> tuple[list[Delivery], ExportLogsServiceResponse]:
    by_span: dict[tuple[str, str], list[LogEntry]] = {}
    rejections = []
    for record in records:
        # Older SDKs have no field for the event's name.
        name = record.entry.name or values.text(record.entry.attributes.get("event.name")) or ""
        if name not in _MESSAGE_EVENTS:
            rejections.append(f"record {name[:80]!a}: only gen_ai message events are stored")
        elif fault := id_fault(record.trace_id, record.span_id):
            rejections.append(f"record {name!a}: {fault}")
        else:
            entry = replace(record.entry, name=name)
            by_span.setdefault((record.trace_id, record.span_id), []).append(entry)

    deliveries: dict[str, Delivery] = {}
    for (trace_id, span_id), entries in by_span.items():
        delivery = deliveries.setdefault(trace_id, Delivery(trace_id, "otlp"))
        delivery.spans.append(_patch(span_id, entries))
    partial = ExportLogsPartialSuccess(
        rejected_log_records=str(len(rejections)), error_message=explain(rejections)
    )
    response = ExportLogsServiceResponse(partial_success=partial if rejections else None)
    return list(deliveries.values()), response


def _patch(span_id: str, entries: list[LogEntry]) -> SpanPatch:
    return SpanPatch(
        span_id=span_id,
        rank=Rank.LOG,
        # Logs unite in any order. This one makes the user's last message the preview.
        order=1 + max((entry.time for entry in entries if entry.name == _USER), default=0),
        sent=min(entry.time for entry in entries) or None,
        kind="llm",
        logs=entries,
    )
