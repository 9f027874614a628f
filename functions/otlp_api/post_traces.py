"""POST /v1/traces: store the spans that an OpenTelemetry exporter sends."""

from otlp_api.encodings import is_json
from spanloom.schemas.otlp import ExportTraceServiceResponse
from spanloom.services.ingest import ingest
from spanloom.web import OTLP, Request, Response, route
from spanloom.web.contracts import PROTOBUF
from spanloom.web.response import JSON
from spanloom.wire.otlp import json_encoding
from spanloom.wire.otlp.records import SpanGroup
from spanloom.wire.otlp.traces import to_export


@route(
    "POST",
    "/v1/traces",
    aliases=["/api/public/otel/v1/traces"],
    contract=OTLP,
    role="ingest",
    consumes=(PROTOBUF, JSON),
    produces=(JSON, PROTOBUF),
)
def handler(request: Request, body: bytes) -> ExportTraceServiceResponse | Response:
    """Export spans over OTLP/HTTP. The reply is in the request's encoding."""
    if is_json(request):
        return _store(request, json_encoding.read_spans(request.json()) if body else [])
    # Imported here so that a cold start for JSON does not pay for protobuf.
    from spanloom.wire.otlp.protobuf_encoding import read_spans, write_response

    response = _store(request, read_spans(body))
    return Response(write_response(response), content_type=request.content_type)


def _store(request: Request, groups: list[SpanGroup]) -> ExportTraceServiceResponse:
    export = to_export(groups)
    ingest(request.workspace, export.deliveries)
    return export.response()
