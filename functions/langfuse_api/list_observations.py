"""List observations, a numbered page at a time."""

from spanloom.schemas.langfuse_paging import PageMeta
from spanloom.schemas.langfuse_queries import ObservationsQuery
from spanloom.schemas.langfuse_reads import ObservationsPage
from spanloom.services import spans
from spanloom.web import LANGFUSE, Request, route
from spanloom.wire.langfuse.observations_out import observation_view
from spanloom.wire.langfuse.queries import span_filter


@route("GET", "/api/public/observations", contract=LANGFUSE, role="read", strict_query=True)
def handler(request: Request, query: ObservationsQuery) -> ObservationsPage:
    """Newest trace first, and within a trace newest first."""
    workspace_id, wanted = request.workspace.id, span_filter(query, request.query)
    page = spans.list_spans(workspace_id, wanted, limit=query.limit, offset=query.offset)
    return ObservationsPage(
        data=[observation_view(workspace_id, each) for each in page.items],
        meta=PageMeta.of(query, page),
    )
