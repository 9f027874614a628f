"""POST /v1/logs: attach gen_ai message events to their spans, whichever arrives first."""

from otlp_api.encodings import is_json
from spanloom.schemas.otlp import ExportLogsServiceResponse
from spanloom.services.ingest import ingest
from spanloom.web import OTLP, Request, Response, route
from spanloom.web.contracts import PROTOBUF
from spanloom.web.response import JSON
from spanloom.wire.otlp import json_encoding
from spanloom.wire.otlp.logs import to_deliveries
from spanloom.wire.otlp.records import LogRecord


@route(
    "POST",
    "/v1/logs",
    aliases=["/api/public/otel/v1/logs"],
    contract=OTLP,
    role="ingest",
    consumes=(PROTOBUF, JSON),
    produces=(JSON, PROTOBUF),
)
def handler(request: Request, body: bytes) -> ExportLogsServiceResponse | Response:
    """Export logs over OTLP/HTTP. Other log records are reported as rejected."""
    if is_json(request):
        return _store(request, json_encoding.read_logs(request.json()) if body else [])
    # Imported here so that a cold start for JSON does not pay for protobuf.
    from spanloom.wire.otlp.protobuf_logs import read_logs, write_response

    response = _store(request, read_logs(body))
    return Response(write_response(response), content_type=request.content_type)


def _store(request: Request, records: list[LogRecord]) -> ExportLogsServiceResponse:
    deliveries, response = to_deliveries(records)
    ingest(request.workspace, deliveries)
    return response
