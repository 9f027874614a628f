"""Get a trace as nodes and edges for React Flow."""

from spanloom.schemas.beacon import Graph
from spanloom.services.traces import get_trace
from spanloom.web import BEACON, Request, route
from spanloom.wire.beacon.traces_out import graph


@route("GET", "/v1/traces/{id}/graph", contract=BEACON, role="read")
def handler(request: Request, trace_id: str) -> Graph:
    return graph(get_trace(request.workspace.id, trace_id))
