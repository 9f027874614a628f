"""Read one observation."""

from spanloom.schemas.base import Id
from spanloom.schemas.langfuse_observations import ObservationView
from spanloom.schemas.langfuse_queries import ObservationQuery
from spanloom.services import traces
from spanloom.web import LANGFUSE, Request, route
from spanloom.wire.langfuse.observations_out import observation_view


@route("GET", "/api/public/observations/{id}", contract=LANGFUSE, role="read", strict_query=True)
def handler(request: Request, span_id: Id, query: ObservationQuery) -> ObservationView:
    found = traces.get_span_in_trace(request.workspace.id, span_id, query.trace_id)
    return observation_view(request.workspace.id, found)
