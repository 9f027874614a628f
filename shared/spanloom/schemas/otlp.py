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
