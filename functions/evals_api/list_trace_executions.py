"""List each eval's current result on a trace."""

from spanloom.schemas.base import Id
from spanloom.schemas.evals_results import TraceExecutions
from spanloom.services import eval_results
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.results_out import trace_execution


@route("GET", "/api/traces/{id}/executions", contract=EVALS, role="read")
def handler(request: Request, trace_id: Id) -> TraceExecutions:
    found = eval_results.of_trace(request.workspace.id, trace_id)
    return TraceExecutions(executions=[trace_execution(of, each) for of, each in found])
