"""Label a trace in an eval set."""

from spanloom.schemas.evals_labels import FeedbackView, NewFeedback
from spanloom.services import feedback
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.labels_out import feedback_view


@route("POST", "/api/feedback", contract=EVALS, role="admin", status=201)
def handler(request: Request, body: NewFeedback) -> FeedbackView:
    """A second label on one trace in one set is a 409, whose `details` name the first."""
    made = feedback.create(
        request.workspace.id, body.eval_set_id, body.trace_id, body.rating, body.notes
    )
    return feedback_view(made)
