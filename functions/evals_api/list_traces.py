"""List traces for labelling, newest first."""

from spanloom.domain.traces import TraceFilter
from spanloom.schemas.evals_traces import EvalTraceList, EvalTraceQuery
from spanloom.services import labelling_list
from spanloom.web import EVALS, Request, route
from spanloom.wire.evals.labels_out import trace_listing


@route("GET", "/api/traces", contract=EVALS, role="read")
def handler(request: Request, query: EvalTraceQuery) -> EvalTraceList:
    wanted = labelling_list.LabelFilter(
        traces=TraceFilter(since=query.date_from, until=query.date_to, source=query.source),
        set_id=query.eval_set_id,
        ratings=tuple(query.rating),
        labelled=query.has_feedback,
    )
    page = labelling_list.page(request.workspace.id, wanted, limit=query.limit, cursor=query.cursor)
    return EvalTraceList(
        traces=[trace_listing(summary, label) for summary, label in page.items],
        next_cursor=page.cursor,
        has_more=page.cursor is not None,
        total_count=page.total,
        total_count_exact=page.exact,
    )
