"""Get one span with all its attributes."""

from spanloom.schemas.beacon import SpanQuery, SpanView
from spanloom.services.traces import get_span
from spanloom.web import BEACON, Request, route
from spanloom.wire.beacon.spans_out import span_view


@route("GET", "/v1/spans/{id}", contract=BEACON, role="read")
def handler(request: Request, span_id: str, query: SpanQuery) -> SpanView:
    return span_view(get_span(request.workspace.id, span_id, query.trace_id))
