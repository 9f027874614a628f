"""Reading traces and spans."""

from itertools import islice

from spanloom.domain.errors import NotFoundError
from spanloom.domain.fold import fold
from spanloom.domain.merge import group, merge_span
from spanloom.domain.pages import CountedPage
from spanloom.domain.traces import Span, Summary, Trace, TraceFilter
from spanloom.storage import deliveries, heads, paging, span_index
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.table import Item

_CANDIDATES = 5
"""The newest entries of the span index can be those of a trace that is being deleted."""


def find_trace(workspace_id: str, trace_id: str) -> Trace | None:
    """Sees all that has been acknowledged, whether or not it is projected yet."""
    stored = deliveries.load(TraceKey.of(workspace_id, trace_id))
    return fold(stored) if stored else None


def get_trace(workspace_id: str, trace_id: str) -> Trace:
    if trace := find_trace(workspace_id, trace_id):
        return trace
    raise NotFoundError("Trace not found")


def get_span(workspace_id: str, span_id: str, trace_id: str | None = None) -> Span:
    """Span ids repeat across traces: without `trace_id`, this is the newest."""
    if trace_id is None:
        traces = list(islice(span_index.traces_holding(workspace_id, span_id), _CANDIDATES))
    else:
        traces = [TraceKey.of(workspace_id, trace_id)]
    for trace in traces:
        stored = deliveries.load(trace)
        if stamped := group(stored).spans.get(span_id):
            return merge_span(stored[0].trace_id, span_id, stamped)
    raise NotFoundError("Span not found")


def list_traces(
    workspace_id: str,
    wanted: TraceFilter,
    *,
    limit: int,
    offset: int = 0,
    cursor: str | None = None,
    descending: bool = True,
) -> CountedPage[Summary]:
    """By start time. After a cursor, a filtered total counts only what follows the cursor."""

    def select(item: Item) -> Summary | None:
        summary = heads.summary_of(item)
        return summary if wanted.matches(summary) else None

    scope = f"{workspace_id} traces"
    after = paging.read_cursor(scope, cursor)
    total = heads.count(workspace_id) if wanted == TraceFilter() else None
    page_size = max(offset + limit + 1, paging.COUNT_BUDGET if total is None else 0)
    rows = heads.walk(workspace_id, wanted, after=after, descending=descending, page_size=page_size)
    page = paging.counted_page(scope, rows, select, limit=limit, offset=offset, total=total)
    if after and total is None:
        return CountedPage(page.items, page.cursor, page.total, exact=False)
    return page
