"""Delete many traces."""

from spanloom.schemas.evals_traces import DeletedTraces, DoomedTraces
from spanloom.services import trace_deletion
from spanloom.web import EVALS, Request, route


@route("DELETE", "/api/traces", contract=EVALS, role="admin")
def handler(request: Request, body: DoomedTraces) -> DeletedTraces:
    """An id that names no trace is passed over, and not counted."""
    deleted = trace_deletion.delete_many(request.workspace.id, body.trace_ids)
    return DeletedTraces(deleted_count=deleted)
