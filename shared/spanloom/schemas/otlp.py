"""The messages of OTLP/HTTP, in their JSON encoding."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel


class _Message(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, populate_by_name=True)


class ExportTraceServiceRequest(_Message):
    """Spans as the OpenTelemetry protocol defines them, in protobuf or in JSON."""

    resource_spans: list[dict[str, Any]] = Field(default_factory=list)


class ExportTracePartialSuccess(_Message):
    rejected_spans: str = Field(description="A count; OTLP writes 64-bit integers as strings.")
    error_message: str


class ExportTraceServiceResponse(_Message):
    """Empty when every span was stored."""

    partial_success: ExportTracePartialSuccess | None = None


class Status(_Message):
    """The body of an error: a google.rpc.Status."""

    code: int
    message: str
