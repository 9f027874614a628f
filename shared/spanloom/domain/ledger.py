"""A trace's summary, kept up to date at a cost that does not grow with the trace.

Absorbing the same patches again changes nothing, and the result always equals the fold's.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from spanloom.domain.conversation import SIDES, preview
from spanloom.domain.digests import PRESENT, Digest, TraceDigest
from spanloom.domain.fold import main_source
from spanloom.domain.ids import slug
from spanloom.domain.jsontext import Json
from spanloom.domain.merge import P, Stamped, merge_span, merge_trace, precedence
from spanloom.domain.patches import Delivery, Patch, Source, SpanPatch, TracePatch
from spanloom.domain.spend import Claim, Spend, total_spend
from spanloom.domain.tally import Tally
from spanloom.domain.traces import Span, Summary

MAX_CLIMB = 64
"""Usage further than this from its root, or under a cycle, makes totals need every digest."""


class StaleError(Exception):
    """Digests alone cannot give the new summary: start again from all of the trace's patches."""


class Shelf(Protocol):
    """Where the digests of a large trace are kept."""

    def fetch(self, keys: Collection[str]) -> dict[str, Digest]: ...

    def everything(self) -> dict[str, Digest]: ...


@dataclass(slots=True)
class Books:
    """What is kept between arrivals. `digests` are newer than the shelf's."""

    source: Source
    arrived: int = 0
    tally: Tally = field(default_factory=Tally)
    own: TraceDigest = field(default_factory=TraceDigest)
    digests: dict[str, Digest] = field(default_factory=dict)
    tangled: bool = False

    def copy(self) -> "Books":
        """One that a ledger can change without touching this."""
        return replace(
            self,
            tally=replace(self.tally, best=dict(self.tally.best)),
            own=replace(self.own),
            digests={key: replace(digest) for key, digest in self.digests.items()},
        )


@dataclass(frozen=True, slots=True)
class SpanChange:
    """A span that is new, or that arriving patches changed."""

    span_id: str
    created: bool
    known: Sequence[Stamped[SpanPatch]]
    arriving: Sequence[Stamped[SpanPatch]]

    @property
    def has_last_word(self) -> bool:
        return not self.known or precedence(self.arriving[-1]) > precedence(self.known[-1])

    def span(self, trace_id: str) -> Span:
        """With only the bodies that have just arrived."""
        known = [(at, replace(patch, input=None, output=None)) for at, patch in self.known]
        return merge_span(trace_id, self.span_id, sorted([*known, *self.arriving], key=precedence))


class Ledger:
    """`before` is the summary that the books last gave; it holds the previews."""

    def __init__(self, books: Books, before: Summary | None, shelf: Shelf | None) -> None:
        self.books = books
        self._before = before
        self._shelf = shelf
        self._fetched: dict[str, Digest | None] = {}
        self._bodies: dict[str, Json] = {}
        self._recount = False

    def note(self, deliveries: Sequence[Delivery]) -> None:
        books = self.books
        books.source = main_source([books.source, *(each.source for each in deliveries)])
        books.arrived = max([books.arrived, *(each.arrived for each in deliveries)])

    def prefetch(self, patches: Iterable[Patch]) -> None:
        """Reads in one go what absorbing these patches would read one by one."""
        keys: set[str] = set()
        for patch in patches:
            if patch.event_id is not None:
                keys.add(_event_key(patch.event_id))
            if isinstance(patch, SpanPatch):
                keys.update(slug(each) for each in (patch.span_id, patch.parent_id) if each)
        self._fetch(keys)

    def absorb_trace(self, arriving: Sequence[Stamped[TracePatch]]) -> None:
        arriving, own = self._unseen(arriving), self.books.own
        own.absorb(arriving)
        for side in SIDES:
            if (body := _winning_body(side, own.stamped, arriving)) is not None:
                self._bodies[side] = body

    def change(self, span_id: str, arriving: Sequence[Stamped[SpanPatch]]) -> SpanChange | None:
        """What absorbing the patches would be news of, if anything."""
        fresh = [each for each in arriving if self._first_arrival(each[1]) is None]
        before = self._find(slug(span_id))
        if not fresh:
            return None
        if before is None or not before.patches:
            return SpanChange(span_id, True, (), fresh)
        after = replace(before)
        after.absorb(fresh)
        unchanged = after.arrivals == before.arrivals
        return None if unchanged else SpanChange(span_id, False, before.stamped, fresh)

    def absorb_span(self, span_id: str, arriving: Sequence[Stamped[SpanPatch]]) -> None:
        """Raises StaleError, after which the books must be thrown away."""
        if not (arriving := self._unseen(arriving)):
            return
        key, tally = slug(span_id), self.books.tally
        digest = self._open(key)
        old = digest.span(span_id) if digest.patches else None
        old_claim = digest.claim(old) if old else None
        digest.absorb(arriving)
        span = digest.span(span_id)
        held = [tally.holder(side) for side in SIDES]
        if old:
            tally.count(old, -1)
        tally.count(span)
        if not tally.offer(span):
            raise StaleError
        for side, holder in zip(SIDES, held, strict=True):
            if tally.holder(side) == key and not self._trace_has(side):
                if (body := _winning_body(side, digest.stamped, arriving)) is not None:
                    self._bodies[side] = body
                elif holder != key:
                    raise StaleError
        if (claim := digest.claim(span)) != old_claim:
            self._book(old_claim, digest.below, adding=False)
            self._book(claim, digest.below, adding=True)

    def summary(self, trace_id: str) -> Summary:
        books = self.books
        if self._recount:
            digests = (self._shelf.everything() if self._shelf else {}) | books.digests
            claims = {key: _claim(each) for key, each in digests.items() if each.patches}
            books.tally.spend = total_spend(claims)
        own = merge_trace(books.own.stamped)
        summary = books.tally.summary(trace_id, books.source, own, books.arrived)
        summary.input_preview, summary.output_preview = (
            preview(self._bodies[side], side)
            if side in self._bodies
            else getattr(self._before, f"{side}_preview", "")
            for side in SIDES
        )
        return summary

    def _book(self, claim: Claim | None, below: Spend, *, adding: bool) -> None:
        """Adds a span's subtree to its ancestors and to the total, or takes it away."""
        if claim is None:
            return
        if self.books.tangled:
            self._recount = True
            return
        spent = claim.with_descendants(below)
        self.books.tally.spend += spent - below if adding else below - spent
        if spent:
            self._climb(claim.parent, spent if adding else -spent)

    def _climb(self, key: str | None, change: Spend) -> None:
        # It goes on when a parent absorbs the change, since only so is a cycle found.
        for _ in range(MAX_CLIMB):
            if key is None:
                return
            digest = self._open(key) if change else self._find(key) or Digest()
            before, digest.below = digest.below, digest.below + change
            if not digest.patches:
                return
            claim = _claim(digest)
            passed_on = claim.with_descendants(digest.below) - claim.with_descendants(before)
            self.books.tally.spend += passed_on - change
            key, change = claim.parent, passed_on
        self.books.tangled = self._recount = True

    def _unseen(self, arriving: Sequence[Stamped[P]]) -> list[Stamped[P]]:
        unseen = []
        for arrival, patch in arriving:
            first = self._first_arrival(patch)
            if first is None:
                unseen.append((arrival, patch))
                if patch.event_id is not None:
                    self.books.digests[_event_key(patch.event_id)] = Digest([arrival])
            elif arrival < first:  # A later copy of the event was projected before this one.
                raise StaleError
        return unseen

    def _first_arrival(self, patch: Patch) -> int | None:
        digest = None if patch.event_id is None else self._find(_event_key(patch.event_id))
        return digest.arrivals[0] if digest else None

    def _trace_has(self, side: str) -> bool:
        return any(getattr(patch, side) is not None for patch in self.books.own.patches)

    def _open(self, key: str) -> Digest:
        """The digest, placed in the books so that changes to it are kept."""
        digest = self.books.digests[key] = self._find(key) or Digest()
        return digest

    def _find(self, key: str) -> Digest | None:
        self._fetch({key})
        return self.books.digests.get(key) or self._fetched.get(key)

    def _fetch(self, keys: set[str]) -> None:
        if not self._shelf:
            return
        if wanted := [k for k in keys if k not in self.books.digests and k not in self._fetched]:
            self._fetched |= dict.fromkeys(wanted) | self._shelf.fetch(wanted)


def _event_key(event_id: str) -> str:
    return f"@{slug(event_id)}"


def _claim(digest: Digest) -> Claim:
    return digest.claim(digest.span(""))


def _winning_body(side: str, kept: Sequence[Stamped[P]], arriving: Sequence[Stamped[P]]) -> Json:
    """The input or output that now counts, if it is at hand."""
    for arrival, slim in reversed(kept):
        if (stand_in := getattr(slim, side)) == PRESENT:
            return next((getattr(patch, side) for at, patch in arriving if at == arrival), None)
        if stand_in is not None:
            return stand_in
    return None
