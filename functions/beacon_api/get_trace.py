"""Get a trace with all its spans."""

from spanloom.schemas.beacon import TraceDetail, TraceView
from spanloom.services.traces import get_trace
from spanloom.web import BEACON, Request, route
from spanloom.wire.beacon.traces_out import trace_view


@route("GET", "/v1/traces/{id}", contract=BEACON, role="read")
def handler(request: Request, trace_id: str, query: TraceDetail) -> TraceView:
    return trace_view(get_trace(request.workspace.id, trace_id), bodies=query.bodies)
