"""List traces, a numbered page at a time."""

from spanloom.domain.traces import Trace
from spanloom.schemas.langfuse_paging import PageMeta
from spanloom.schemas.langfuse_queries import TracesQuery
from spanloom.schemas.langfuse_reads import TraceRow, TracesPage
from spanloom.services import scores, traces
from spanloom.web import LANGFUSE, Request, route
from spanloom.wire.langfuse.queries import trace_filter
from spanloom.wire.langfuse.traces_out import groups_of, trace_row


@route("GET", "/api/public/traces", contract=LANGFUSE, role="read", strict_query=True)
def handler(request: Request, query: TracesQuery) -> TracesPage:
    workspace_id, groups = request.workspace.id, groups_of(query)

    def row(trace: Trace) -> TraceRow:
        given = scores.for_trace(workspace_id, trace.summary.trace_id) if "scores" in groups else []
        return trace_row(workspace_id, trace, [score.id for score in given], groups)

    page = traces.list_traces(
        workspace_id,
        trace_filter(query, request.headers),
        limit=query.limit,
        offset=query.offset,
        descending=query.order_by == "timestamp.desc",
    )
    return TracesPage(
        data=traces.read_each(workspace_id, page.items, row), meta=PageMeta.of(query, page)
    )
