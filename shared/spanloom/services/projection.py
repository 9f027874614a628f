"""One trace's way from arriving deliveries to a new head, in steps that each fit a transaction."""

from collections import deque
from dataclasses import dataclass, field, replace
from itertools import islice

from spanloom.domain import times
from spanloom.domain.ledger import Books, Ledger, SpanChange, StaleError
from spanloom.domain.merge import group
from spanloom.domain.patches import Delivery, Patch
from spanloom.domain.traces import Summary
from spanloom.storage import deliveries, heads, span_index, table
from spanloom.storage.heads import Head
from spanloom.storage.shelves import DigestShelf
from spanloom.storage.table import Item, Key, Write

INLINE_DIGESTS = 64
"""A head holds this many digests before they move to items of their own."""
_STEP_DIGESTS = table.MAX_TRANSACTION - 2
"""The head and the count take the other two places."""
_STEP_SPANS = 80
_OVERFLOW = 500


@dataclass(slots=True)
class Step:
    """`entries` and `prepared` are written first, then `writes` all together."""

    head: Head
    writes: list[Write]
    entries: list[Key]
    spans_done: int
    changes: list[SpanChange]
    prepared: list[Item] = field(default_factory=list)


class Projection:
    """`before` and `head` say what changed; `changes` are the spans that are news."""

    def __init__(self, head: Head, arriving: list[Delivery], shards: int) -> None:
        self.trace = head.trace
        self.before: Summary | None = head.summary
        self.changes: list[SpanChange] = []
        self._arriving = arriving
        self._shards = shards
        self.restart(head)

    def restart(self, head: Head) -> None:
        """From a head that someone else wrote. Doing work again is harmless."""
        self.head = head
        self._live = [each for each in self._arriving if each.arrived > head.floor]
        self._grouped = group(self._live)
        self._waiting = deque(self._grouped.spans.items())
        self.done = not self._live

    @property
    def deleted(self) -> list[Delivery]:
        """The arriving deliveries that a delete has overtaken."""
        return [each for each in self._arriving if each.arrived <= self.head.floor]

    def plan(self) -> Step:
        if self.head.books is None:
            news = [SpanChange(span_id, True, (), stamped) for span_id, stamped in self._waiting]
            return self._afresh(self._live, news)
        try:
            return self._extend(self.head.books.copy())
        except StaleError:
            ledger = self._ledger(self.head.books)
            ledger.prefetch(patch for _, stamped in self._waiting for _, patch in stamped)
            changes = (ledger.change(*each) for each in self._waiting)
            return self._afresh(self._stored(), [change for change in changes if change])

    def committed(self, step: Step) -> None:
        old_edition, self.head = self.head.edition, step.head
        self.changes += step.changes
        for _ in range(step.spans_done):
            self._waiting.popleft()
        self.done = not self._waiting
        # Under a first shelf may lie one that a failed attempt began.
        if step.head.edition != old_edition:
            DigestShelf(self.trace, step.head.edition or old_edition + 1).clear_earlier()

    def _extend(self, books: Books) -> Step:
        ledger = self._ledger(books)
        spans = list(islice(self._waiting, _STEP_SPANS))
        patches: list[Patch] = [patch for _, stamped in spans for _, patch in stamped]
        ledger.prefetch([*patches, *(patch for _, patch in self._grouped.trace)])
        ledger.note(self._live)
        ledger.absorb_trace(self._grouped.trace)
        changes = []
        for span_id, stamped in spans:
            changes.append(ledger.change(span_id, stamped))
            ledger.absorb_span(span_id, stamped)
            if len(books.digests) >= _STEP_DIGESTS:
                break
        if len(books.digests) > _OVERFLOW:
            raise StaleError
        head = self._next_head(ledger, self.head.edition)
        shelved = []
        if head.edition:
            moving = {key: books.digests.pop(key) for key in list(books.digests)[:_STEP_DIGESTS]}
            shelved = DigestShelf(self.trace, head.edition).items(moving)
        news = [change for change in changes if change]
        created = {change.span_id for change in news if change.created}
        return Step(
            head,
            [heads.replacement(head, self._shards), *map(table.put, shelved)],
            span_index.entries(self.trace, self._live, created),
            len(changes),
            news,
        )

    def _afresh(self, everything: list[Delivery], changes: list[SpanChange]) -> Step:
        grouped = self._grouped if everything is self._live else group(everything)
        books = Books(everything[0].source)
        ledger = Ledger(books, None, None)
        ledger.note(everything)
        ledger.absorb_trace(grouped.trace)
        for span_id, stamped in grouped.spans.items():
            ledger.absorb_span(span_id, stamped)
        head = self._next_head(ledger, 0)
        prepared = []
        if head.edition:
            prepared, books.digests = DigestShelf(self.trace, head.edition).items(books.digests), {}
        return Step(
            head,
            [heads.replacement(head, self._shards)],
            span_index.entries(self.trace, everything, grouped.spans),
            len(self._waiting),
            changes,
            prepared,
        )

    def _stored(self) -> list[Delivery]:
        """Later deliveries are left to their own stream records, which will announce them."""
        horizon = max(each.arrived for each in self._live)
        horizon = max(horizon, self.head.books.arrived if self.head.books else 0)
        stored = [each for each in deliveries.load(self.trace) if each.first_arrived <= horizon]
        return stored or self._live

    def _next_head(self, ledger: Ledger, edition: int) -> Head:
        if not edition and len(ledger.books.digests) > INLINE_DIGESTS:
            edition = max(times.now(), self.head.edition + 1, self.head.floor + 1)
        return replace(
            self.head,
            revision=self.head.revision + 1,
            edition=edition,
            summary=ledger.summary(self._live[0].trace_id),
            books=ledger.books,
        )

    def _ledger(self, books: Books) -> Ledger:
        shelf = DigestShelf(self.trace, self.head.edition) if self.head.edition else None
        return Ledger(books, self.head.summary, shelf)
