"""Read one session, with its traces from the oldest on."""

from functools import partial

from spanloom.schemas.base import Id
from spanloom.schemas.langfuse_reads import SessionDetail
from spanloom.services import sessions, traces
from spanloom.web import LANGFUSE, Request, route
from spanloom.wire.langfuse.traces_out import session_detail, trace_view


@route("GET", "/api/public/sessions/{id}", contract=LANGFUSE, role="read", strict_query=True)
def handler(request: Request, session_id: Id) -> SessionDetail:
    workspace_id = request.workspace.id
    session, page = sessions.get_session(workspace_id, session_id)
    views = traces.read_each(workspace_id, page.items, partial(trace_view, workspace_id))
    return session_detail(workspace_id, session, views, whole=page.exact)
