"""OTLP's binary encoding of logs, apart so that the traces route does not import it."""

from opentelemetry.proto.collector.logs.v1 import logs_service_pb2 as service

from spanloom.domain.patches import LogEntry
from spanloom.schemas.otlp import ExportLogsServiceResponse
from spanloom.wire.otlp.protobuf_encoding import parse, read_attributes, read_value
from spanloom.wire.otlp.records import LogRecord, check_count


def read_logs(body: bytes) -> list[LogRecord]:
    request = parse(service.ExportLogsServiceRequest, body)
    records: list[LogRecord] = []
    for process in request.resource_logs:
        for library in process.scope_logs:
            check_count([len(records), len(library.log_records)])
            records += [
                LogRecord(
                    record.trace_id.hex(),
                    record.span_id.hex(),
                    LogEntry(
                        record.event_name,
                        record.time_unix_nano or record.observed_time_unix_nano,
                        read_value(record.body),
                        read_attributes(record.attributes),
                    ),
                )
                for record in library.log_records
            ]
    return records


def write_response(response: ExportLogsServiceResponse) -> bytes:
    message = service.ExportLogsServiceResponse()
    if partial := response.partial_success:
        message.partial_success.rejected_log_records = int(partial.rejected_log_records)
        message.partial_success.error_message = partial.error_message
    return message.SerializeToString()
