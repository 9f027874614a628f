"""Traces as Beacon lists, shows and draws them."""

from collections.abc import Sequence

from spanloom.domain import times
from spanloom.domain.pages import CountedPage
from spanloom.domain.totals import Totals
from spanloom.domain.traces import Span, Summary, Trace, TraceFilter
from spanloom.schemas.beacon import (
    BucketView,
    Edge,
    Graph,
    Node,
    NodeData,
    Position,
    TotalsView,
    TraceChoice,
    TraceList,
    TraceQuery,
    TraceRow,
    TraceView,
)
from spanloom.wire.beacon.span_types import span_type
from spanloom.wire.beacon.spans_out import span_outline, span_view


def trace_filter(query: TraceChoice) -> TraceFilter:
    return TraceFilter(
        since=query.since,
        until=query.until,
        status=query.status,
        source=query.source,
        name=query.name,
        user_id=query.user_id,
        session_id=query.session_id,
        tags=tuple(query.tag),
        environments=tuple(query.environment),
        text=query.q or None,
    )


def trace_list(page: CountedPage[Summary], query: TraceQuery) -> TraceList:
    return TraceList(
        traces=[trace_row(summary) for summary in page.items],
        total=page.total,
        total_is_lower_bound=not page.exact,
        limit=query.limit,
        offset=query.offset,
        next_cursor=page.cursor,
    )


def trace_row(summary: Summary) -> TraceRow:
    return TraceRow(
        trace_id=summary.trace_id,
        name=summary.name or "",
        start_time=times.to_seconds(summary.start),
        end_time=None if summary.end is None else times.to_seconds(summary.end),
        duration_ms=summary.duration_ms,
        span_count=summary.span_count,
        status=summary.status,
        total_cost_usd=summary.cost or 0.0,
        total_tokens=summary.total_tokens,
        tags=dict.fromkeys(summary.tags, "true"),
        user_id=summary.user_id,
        session_id=summary.session_id,
        environment=summary.environment,
        source=summary.source,
        input_preview=summary.input_preview,
        output_preview=summary.output_preview,
    )


def totals_view(totals: Totals) -> TotalsView:
    buckets = [
        BucketView(
            start_time=times.to_seconds(bucket.start),
            traces=bucket.traces,
            errors=bucket.errors,
            total_tokens=bucket.tokens,
            total_cost_usd=bucket.cost,
        )
        for bucket in totals.buckets
    ]
    return TotalsView(
        bucket_seconds=times.to_seconds(totals.width), buckets=buckets, complete=totals.complete
    )


def trace_view(trace: Trace, *, bodies: bool = True) -> TraceView:
    view = span_view if bodies else span_outline
    span_ids = {span.span_id for span in trace.spans}
    # What the trace borrowed from its root span may be megabytes, and is shown with that span.
    shown = {id(value) for span in trace.spans for value in (span.input, span.output)}
    return TraceView(
        **dict(trace_row(trace.summary)),
        input=None if id(trace.input) in shown else trace.input,
        output=None if id(trace.output) in shown else trace.output,
        metadata=trace.metadata,
        spans=[view(span, span_ids) for span in trace.spans],
    )


def graph(trace: Trace) -> Graph:
    edges: dict[str, Edge] = {}
    for child, parent in _forest(trace.spans).items():
        edge_id = f"edge-{parent}-{child}"
        if edge_id in edges:  # Ids may hold hyphens themselves.
            edge_id = f"edge{len(edges)}-{parent}-{child}"
        edges[edge_id] = Edge(id=edge_id, source=parent, target=child)
    return Graph(nodes=[_node(span) for span in trace.spans], edges=list(edges.values()))


def _node(span: Span) -> Node:
    data = NodeData(
        span_id=span.span_id,
        span_type=span_type(span),
        name=span.name or "",
        status=span.status,
        duration_ms=span.duration_ms,
        cost_usd=span.cost.total if span.cost else None,
    )
    return Node(id=span.span_id, data=data, position=Position())


def _forest(spans: Sequence[Span]) -> dict[str, str]:
    """Each span's parent, without those that are missing or that would close a cycle."""
    known = {span.span_id for span in spans}
    parents = {s.span_id: s.parent_id for s in spans if s.parent_id and s.parent_id in known}
    reached_from: dict[str, str] = {}
    for span in spans:
        current = span.span_id
        if current in reached_from:
            continue
        while current in parents and current not in reached_from:
            reached_from[current] = span.span_id
            current = parents[current]
        if reached_from.get(current) == span.span_id:
            parents.pop(current, None)
    return parents
