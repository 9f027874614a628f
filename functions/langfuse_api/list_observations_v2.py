"""List observations by cursor, with only the groups of fields that are asked for."""

from spanloom.schemas.langfuse_observations import CursorMeta, ObservationsV2Page
from spanloom.schemas.langfuse_queries import ObservationsV2Query
from spanloom.services import spans
from spanloom.web import LANGFUSE, Request, route
from spanloom.wire.langfuse.observations_out import observation_v2
from spanloom.wire.langfuse.queries import span_filter


@route("GET", "/api/public/v2/observations", contract=LANGFUSE, role="read", strict_query=True)
def handler(request: Request, query: ObservationsV2Query) -> ObservationsV2Page:
    """Newest trace first, and within a trace newest first."""
    workspace_id, wanted = request.workspace.id, span_filter(query, request.query)
    page = spans.page_of_spans(workspace_id, wanted, limit=query.limit, cursor=query.cursor)
    return ObservationsV2Page(
        data=[observation_v2(workspace_id, each, query.fields) for each in page.items],
        meta=CursorMeta(cursor=page.cursor),
    )
