"""List traces, newest first."""

from spanloom.schemas.beacon import TraceList, TraceQuery
from spanloom.services.traces import list_traces
from spanloom.web import BEACON, Request, route
from spanloom.wire.beacon.traces_out import trace_filter, trace_list


@route("GET", "/v1/traces", contract=BEACON, role="read")
def handler(request: Request, query: TraceQuery) -> TraceList:
    """`from` and `start_time` also stand for `since`, and `to` and `end_time` for `until`."""
    page = list_traces(
        request.workspace.id,
        trace_filter(query),
        limit=query.limit,
        offset=query.offset,
        cursor=query.cursor,
    )
    return trace_list(page, query)
