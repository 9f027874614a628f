"""Read one trace, with its observations and scores."""

from spanloom.schemas.base import Id
from spanloom.schemas.langfuse_queries import TraceQuery
from spanloom.schemas.langfuse_reads import TraceDetail
from spanloom.services import scores, traces
from spanloom.web import LANGFUSE, Request, route
from spanloom.wire.langfuse.scores_out import reader_of, score_view
from spanloom.wire.langfuse.traces_out import groups_of, trace_detail


@route("GET", "/api/public/traces/{id}", contract=LANGFUSE, role="read", strict_query=True)
def handler(request: Request, trace_id: Id, query: TraceQuery) -> TraceDetail:
    workspace_id, groups = request.workspace.id, groups_of(query)
    trace = traces.get_trace(workspace_id, trace_id)
    span_ids = (span.span_id for span in trace.spans)
    given = scores.for_trace(workspace_id, trace_id, span_ids) if "scores" in groups else []
    views = [score_view(score, reader_of(request.headers)) for score in given]
    return trace_detail(workspace_id, trace, views, groups)
