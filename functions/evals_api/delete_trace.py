"""Delete a trace with its labels, eval results, scores and media."""

from spanloom.domain.errors import NotFoundError
from spanloom.schemas.base import Id
from spanloom.services import trace_deletion
from spanloom.web import EVALS, Request, route


@route("DELETE", "/api/traces/{id}", contract=EVALS, role="admin", status=204)
def handler(request: Request, trace_id: Id) -> None:
    if not trace_deletion.delete(request.workspace.id, trace_id):
        raise NotFoundError("Trace not found")
