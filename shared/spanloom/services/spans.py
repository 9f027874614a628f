"""Listing spans across traces, by walking the traces and folding each.

Spans have no index of their own, which would double the cost of every write. So a list runs from
the newest trace to the oldest, and within a trace from the newest span to the oldest.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from operator import itemgetter

from spanloom.domain import jsontext
from spanloom.domain.errors import InvalidError
from spanloom.domain.ids import slug
from spanloom.domain.pages import MAX_DEPTH, CountedPage, Page
from spanloom.domain.span_filter import SpanFilter, TraceSpan
from spanloom.domain.times import DAY, SECOND
from spanloom.domain.traces import Trace, TraceFilter
from spanloom.services.traces import find_trace
from spanloom.storage import heads, paging, parallel
from spanloom.storage.table import Item
from spanloom.storage.timeline import position

LOOKBACK = 2 * DAY
"""A list from a given time covers the traces that began at most this long before it."""
_CLOCK_SKEW = 300 * SECOND
_PAGE_BYTES = 4_000_000
_FOLDS_AT_ONCE = 8


@dataclass(frozen=True, slots=True)
class Budget:
    """One request stops at the first trace that takes it past any of these."""

    rows: int
    traces: int
    spans: int


CURSOR_BUDGET = Budget(rows=paging.CURSOR_BUDGET, traces=250, spans=20_000)
OFFSET_BUDGET = Budget(rows=MAX_DEPTH, traces=1_000, spans=50_000)


def page_of_spans(
    workspace_id: str, wanted: SpanFilter, *, limit: int, cursor: str | None = None
) -> Page[TraceSpan]:
    """For reading everything: a trace that has no span is listed as one that stands in for it."""
    scope = f"{workspace_id} spans {slug(wanted.trace_id) if wanted.trace_id else ''}"
    after = paging.read_cursor(scope, cursor)
    search = _Search(workspace_id, wanted, CURSOR_BUDGET, after, stand_ins=True)
    items: list[TraceSpan] = []
    size, last = 0, ""
    for place, found in search:
        size += _weight(found)
        if len(items) == limit or (items and size > _PAGE_BYTES):
            return Page(items, paging.write_cursor(scope, last))
        items.append(found)
        last = place
    return Page(items, search.stopped_at and paging.write_cursor(scope, search.stopped_at))


def list_spans(
    workspace_id: str, wanted: SpanFilter, *, limit: int, offset: int = 0
) -> CountedPage[TraceSpan]:
    """The total is exact within one trace; across traces it is counted as far as is cheap."""
    advice = "narrow the time range, name a trace, or page v2/observations by cursor"
    if offset + limit > MAX_DEPTH:
        raise InvalidError(f"A page may not reach past row {MAX_DEPTH:,}: {advice}")
    search = _Search(workspace_id, wanted, OFFSET_BUDGET)
    items: list[TraceSpan] = []
    total = 0
    for total, (_, found) in enumerate(search, 1):
        if offset < total <= offset + limit:
            items.append(found)
        elif total > offset + limit and search.traces > CURSOR_BUDGET.traces:
            return CountedPage(items, total=total, exact=False)
    if search.stopped_at and offset and not items:
        raise InvalidError(f"The page lies past what one request examines: {advice}")
    return CountedPage(items, total=total, exact=not search.stopped_at)


class _Search:
    """Matching spans with their places. `stopped_at` is set if the budget ran out first.

    A span's place is its trace's followed by its own, so it sorts just above its trace's, and one
    cursor can point either into a trace or past it.
    """

    def __init__(
        self,
        workspace_id: str,
        wanted: SpanFilter,
        budget: Budget,
        after: str | None = None,
        *,
        stand_ins: bool = False,
    ) -> None:
        self._workspace_id = workspace_id
        self._wanted = wanted
        self._budget = budget
        self._after = after
        self._stand_ins = stand_ins
        self.rows = self.traces = self.spans = 0
        self.stopped_at: str | None = None

    def __iter__(self) -> Iterator[tuple[str, TraceSpan]]:
        if self._wanted.trace_id is not None:
            # A fixed place, since the trace's start may move between two pages.
            trace = find_trace(self._workspace_id, self._wanted.trace_id)
            yield from self._matches(position(0), trace)
            return
        candidates = self._candidates()
        while batch := list(islice(candidates, _FOLDS_AT_ONCE)):
            folded = parallel.each(partial(find_trace, self._workspace_id), [t for _, t in batch])
            for (place, _), trace in zip(batch, folded, strict=True):
                yield from self._matches(place, trace)

    def _candidates(self) -> Iterator[tuple[str, str]]:
        """The places and ids of the traces that are worth folding."""
        wanted, budget, last = self._wanted, self._budget, None
        since = None if wanted.since is None else max(wanted.since - LOOKBACK, 0)
        within = TraceFilter(since=since, until=wanted.until, session_id=wanted.session_id)
        for place, item in heads.walk(self._workspace_id, within, after=self._after):
            if (
                self.rows >= budget.rows
                or self.traces >= budget.traces
                or self.spans > budget.spans
            ):
                self.stopped_at = last
                return
            self.rows += 1
            last = place
            summary = heads.summary_of(item)
            if wanted.admits(summary) and not self._was_over(item, summary.end or summary.start):
                self.traces += 1
                self.spans += summary.span_count
                yield place, summary.trace_id

    def _was_over(self, item: Item, end: int) -> bool:
        """A span without an end can start after its trace's `end`, but not after it arrives."""
        since = self._wanted.since
        return since is not None and max(end, heads.last_arrival(item)) + _CLOCK_SKEW < since

    def _matches(self, trace_place: str, trace: Trace | None) -> list[tuple[str, TraceSpan]]:
        if trace is None:
            return []
        every = [TraceSpan(trace, span) for span in trace.spans]
        if not every and self._stand_ins:
            every = [TraceSpan.standing_in_for(trace)]
        placed = [
            (f"{trace_place}#{position(each.span.start, slug(each.span.span_id))}", each)
            for each in every
            if self._wanted.matches(each.span, trace.summary)
        ]
        unseen = [each for each in placed if self._after is None or each[0] < self._after]
        return sorted(unseen, key=itemgetter(0), reverse=True)


def _weight(found: TraceSpan) -> int:
    span = found.span
    return len(jsontext.pack([span.input, span.output, span.metadata, span.attributes]))
