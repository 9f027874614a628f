"""List evals, newest first."""

from spanloom.schemas.evals_evals import EvalList, EvalQuery
from spanloom.services.eval_results import list_evals
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.evals_out import eval_listing


@route("GET", "/api/evals", contract=EVALS, role="read")
def handler(request: Request, query: EvalQuery) -> EvalList:
    page = list_evals(
        request.workspace.id, query.eval_set_id, limit=query.limit, cursor=query.cursor
    )
    return EvalList(
        evals=[eval_listing(each.eval, each.contradiction_count) for each in page.items],
        next_cursor=page.cursor,
        has_more=page.cursor is not None,
    )
