"""Get one span with all its attributes."""

from spanloom.schemas.beacon import SpanDetail, SpanView
from spanloom.services.traces import get_span
from spanloom.web import BEACON, Request, route
from spanloom.wire.beacon.spans_out import conversation, span_view


@route("GET", "/v1/spans/{id}", contract=BEACON, role="read")
def handler(request: Request, span_id: str, query: SpanDetail) -> SpanView:
    span = get_span(request.workspace.id, span_id, query.trace_id)
    added = {"conversation": conversation(span)} if query.conversation else {}
    return span_view(span).model_copy(update=added)
