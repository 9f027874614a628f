"""List sessions, newest first."""

from spanloom.schemas.langfuse_paging import PageMeta
from spanloom.schemas.langfuse_queries import SessionsQuery
from spanloom.schemas.langfuse_reads import SessionsPage
from spanloom.services import sessions
from spanloom.web import LANGFUSE, Request, route
from spanloom.wire.langfuse.queries import session_filter
from spanloom.wire.langfuse.traces_out import session_view


@route("GET", "/api/public/sessions", contract=LANGFUSE, role="read", strict_query=True)
def handler(request: Request, query: SessionsQuery) -> SessionsPage:
    workspace_id, wanted = request.workspace.id, session_filter(query)
    page = sessions.list_sessions(workspace_id, wanted, limit=query.limit, offset=query.offset)
    return SessionsPage(
        data=[session_view(workspace_id, each) for each in page.items],
        meta=PageMeta.of(query, page),
    )
