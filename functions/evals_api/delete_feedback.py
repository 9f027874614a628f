"""Take a label back."""

from spanloom.schemas.base import Id
from spanloom.services import feedback
from spanloom.web import EVALS, Request, route


@route("DELETE", "/api/feedback/{id}", contract=EVALS, role="admin", status=204)
def handler(request: Request, feedback_id: Id) -> None:
    feedback.delete(request.workspace.id, feedback_id)
