"""Reading traces and spans."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import TypeVar

from spanloom.domain.errors import NotFoundError
from spanloom.domain.fold import fold
from spanloom.domain.merge import group, merge_span
from spanloom.domain.pages import CountedPage
from spanloom.domain.patches import Delivery
from spanloom.domain.span_filter import TraceSpan
from spanloom.domain.traces import Span, Summary, Trace, TraceFilter
from spanloom.storage import deliveries, heads, paging, parallel, span_index
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.table import Item

T = TypeVar("T")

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


def read_each(workspace_id: str, rows: Iterable[Summary], view: Callable[[Trace], T]) -> list[T]:
    """A view of each listed trace that still exists. Only the views are held all at once."""

    def read(row: Summary) -> T | None:
        trace = find_trace(workspace_id, row.trace_id)
        return view(trace) if trace else None

    return [each for each in parallel.each(read, rows) if each is not None]


def get_span(workspace_id: str, span_id: str, trace_id: str | None = None) -> Span:
    """Span ids repeat across traces: without `trace_id`, this is the newest."""
    stored = _holding(workspace_id, span_id, trace_id)
    return merge_span(stored[0].trace_id, span_id, group(stored).spans[span_id])


def get_span_in_trace(workspace_id: str, span_id: str, trace_id: str | None = None) -> TraceSpan:
    trace = fold(_holding(workspace_id, span_id, trace_id))
    return TraceSpan(trace, next(span for span in trace.spans if span.span_id == span_id))


def _holding(workspace_id: str, span_id: str, trace_id: str | None) -> list[Delivery]:
    if trace_id is None:
        traces = list(islice(span_index.traces_holding(workspace_id, span_id), _CANDIDATES))
    else:
        traces = [TraceKey.of(workspace_id, trace_id)]
    for trace in traces:
        stored = deliveries.load(trace)
        if span_id in group(stored).spans:
            return stored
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
