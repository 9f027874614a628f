"""Delete an eval with its executions and its scores."""

from spanloom.schemas.base import Id
from spanloom.services import eval_deletion
from spanloom.web import EVALS, Request, route


@route("DELETE", "/api/evals/{id}", contract=EVALS, role="admin", status=204)
def handler(request: Request, eval_id: Id) -> None:
    """With more results than one request can remove it answers 503: repeat it until it is 204."""
    eval_deletion.delete(request.workspace.id, eval_id)
