"""Show a trace as steps, with their messages and tool calls."""

from spanloom.domain.trace_document import document
from spanloom.schemas.base import Id
from spanloom.schemas.evals_traces import EvalTraceView, FeedbackChoice
from spanloom.services import feedback, traces
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.labels_out import feedback_view


@route("GET", "/api/traces/{id}", contract=EVALS, role="read")
def handler(request: Request, trace_id: Id, query: FeedbackChoice) -> EvalTraceView:
    trace = traces.get_trace(request.workspace.id, trace_id)
    label = feedback.shown_with(request.workspace.id, trace_id, query.eval_set_id)
    return EvalTraceView(**document(trace), feedback=feedback_view(label) if label else None)
