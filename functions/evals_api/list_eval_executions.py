"""List an eval's current results, newest trace first."""

from spanloom.schemas.base import Id
from spanloom.schemas.evals_results import EvalExecutions, ExecutionQuery
from spanloom.services import eval_results, eval_traces
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.results_out import eval_execution


@route("GET", "/api/evals/{id}/executions", contract=EVALS, role="read")
def handler(request: Request, eval_id: Id, query: ExecutionQuery) -> EvalExecutions:
    page = eval_results.of_eval(
        request.workspace.id,
        eval_id,
        result=query.result,
        has_error=query.has_error,
        limit=query.limit,
        cursor=query.cursor,
    )
    briefs = eval_traces.briefs(request.workspace.id, (each.trace_id for each in page.items))
    return EvalExecutions(
        executions=[
            eval_execution(each, briefs[each.trace_id])
            for each in page.items
            if each.trace_id in briefs
        ],
        next_cursor=page.cursor,
        has_more=page.cursor is not None,
    )
