"""The incremental summary equals the folded one, at constant work a span."""

from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from spanloom.domain.fold import fold
from spanloom.domain.ledger import Books, Ledger, StaleError
from spanloom.domain.merge import group
from spanloom.domain.patches import Rank, SpanPatch
from spanloom.domain.usage import Usage
from spanloom.storage import records
from tests.support.patches import batchings, delivery, events, maybe


class Keeper:
    """Runs a ledger as the projector does, with every digest shelved after each delivery."""

    def __init__(self):
        self.books, self.summary, self.shelf = Books("langfuse"), None, {}
        self.seen, self.rebuilds, self.reads = [], 0, 0

    def fetch(self, keys):
        self.reads += len(keys)
        return {key: replace(self.shelf[key]) for key in keys if key in self.shelf}

    def everything(self):
        return self.fetch(list(self.shelf))

    def take(self, arriving):
        self.seen.append(arriving)
        try:
            self._absorb([arriving])
        except StaleError:
            self.books, self.summary, self.shelf = Books("langfuse"), None, {}
            self.rebuilds += 1
            self._absorb(self.seen)
        stored = records.unpack(Books, records.pack(self.books))
        self.shelf |= stored.digests
        self.books = replace(stored, digests={})

    def _absorb(self, deliveries):
        ledger, grouped = Ledger(self.books, self.summary, self), group(deliveries)
        ledger.note(deliveries)
        ledger.absorb_trace(grouped.trace)
        for span_id, stamped in grouped.spans.items():
            ledger.absorb_span(span_id, stamped)
        self.summary = ledger.summary("t")


@settings(max_examples=300)
@given(st.data(), events())
def test_the_ledger_always_agrees_with_the_fold(data, patches):
    # Ties and reused event ids too: both sides must settle them by arrival alike.
    patches = [
        replace(patch, order=data.draw(st.integers(0, 3)), event_id=data.draw(maybe("e1", "e2")))
        if data.draw(st.booleans())
        else patch
        for patch in patches
    ]
    deliveries = data.draw(batchings(patches))
    replayed = data.draw(st.lists(st.sampled_from(deliveries), max_size=2))
    keeper = Keeper()
    for arriving in data.draw(st.permutations(deliveries + replayed)):
        keeper.take(arriving)
        assert keeper.summary == fold(keeper.seen).summary


def test_an_ordinary_run_needs_no_rebuild_and_reads_few_digests():
    keeper = Keeper()
    keeper.take(delivery(SpanPatch(span_id="root", kind="agent", start=0, usage=Usage(input=5))))
    for n in range(1, 301):
        call = SpanPatch(span_id=str(n), parent_id="root", kind="llm", start=n, input="q")
        ended = SpanPatch(span_id=str(n), rank=Rank.UPDATE, end=n + 1, output="a", usage=Usage(2))
        keeper.take(delivery(call, arrived=2 * n))
        keeper.take(delivery(ended, arrived=2 * n + 1))
    assert (keeper.summary.span_count, keeper.summary.total_tokens) == (301, 600)
    assert keeper.rebuilds == 0
    assert keeper.reads <= 3 * 301
