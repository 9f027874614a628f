"""Change a label's rating or notes."""

from spanloom.schemas.base import Id
from spanloom.schemas.evals_labels import FeedbackChanges, FeedbackView
from spanloom.services import feedback
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.labels_out import feedback_view


@route("PATCH", "/api/feedback/{id}", contract=EVALS, role="admin")
def handler(request: Request, feedback_id: Id, body: FeedbackChanges) -> FeedbackView:
    changed = feedback.update(request.workspace.id, feedback_id, **body.changes("notes"))
    return feedback_view(changed)
