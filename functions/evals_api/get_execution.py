"""Get all that one eval made of one trace."""

from spanloom.schemas.base import Id
from spanloom.schemas.evals_results import ExecutionView
from spanloom.services.eval_results import get_execution
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.results_out import execution_view


@route("GET", "/api/eval-executions/{trace_id}/{eval_id}", contract=EVALS, role="read")
def handler(request: Request, trace_id: Id, eval_id: Id) -> ExecutionView:
    """A result of code that has since been edited is a 404 with `details.stale`."""
    return execution_view(*get_execution(request.workspace.id, trace_id, eval_id))
