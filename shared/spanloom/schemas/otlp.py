"""The replies of OTLP/HTTP, in their JSON encoding."""

from pydantic import Field

from spanloom.schemas.base import Schema


class ExportTracePartialSuccess(Schema):
    """`rejectedSpans` is a count, which OTLP writes as a string like every 64-bit integer."""

    rejected_spans: str = Field(serialization_alias="rejectedSpans")
    error_message: str = Field(serialization_alias="errorMessage")


class ExportTraceServiceResponse(Schema):
    """Empty when every span was stored."""

    partial_success: ExportTracePartialSuccess | None = Field(
        default=None, serialization_alias="partialSuccess", exclude_if=lambda value: value is None
    )


class ExportLogsPartialSuccess(Schema):
    rejected_log_records: str = Field(serialization_alias="rejectedLogRecords")
    error_message: str = Field(serialization_alias="errorMessage")


class ExportLogsServiceResponse(Schema):
    """Empty when every record was attached to a span."""

    partial_success: ExportLogsPartialSuccess | None = Field(
        default=None, serialization_alias="partialSuccess", exclude_if=lambda value: value is None
    )
