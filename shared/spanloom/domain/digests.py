"""Digests: the few patches of a span that still decide its summary, without their bodies.

A digest merges by the same code as whole patches do, so lists and reads cannot disagree.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from spanloom.domain.conversation import Side, logged_value, preview
from spanloom.domain.merge import USAGE_PARTS, P, Stamped, merge_span, precedence, sent_cost
from spanloom.domain.patches import SpanPatch, TracePatch
from spanloom.domain.spend import NOTHING, Claim, Spend
from spanloom.domain.tally import label, labels
from spanloom.domain.traces import Span

PRESENT = 1
"""Stands in for an input or output."""

_SHARED = ("name", "input", "output", "environment")
_TRACE = (*_SHARED, "version", "user_id", "session_id", "release")
_SPAN = (
    *_SHARED,
    *("parent_id", "is_root", "kind", "start", "end", "status", "level", "model", "usage", "cost"),
)


@dataclass(slots=True)
class Digest:
    """A span; or, with no patches, a parent yet to arrive; or, with one arrival, an event id."""

    arrivals: list[int] = field(default_factory=list)
    patches: list[SpanPatch] = field(default_factory=list)
    below: Spend = NOTHING
    """What the span's descendants spent."""

    @property
    def stamped(self) -> list[Stamped[SpanPatch]]:
        return list(zip(self.arrivals, self.patches, strict=True))

    def absorb(self, arriving: Iterable[Stamped[SpanPatch]]) -> None:
        slim = [(arrival, _slim_span(patch)) for arrival, patch in arriving]
        self.arrivals, self.patches = _deciding([*self.stamped, *slim], _span_claims)

    def span(self, span_id: str) -> Span:
        return merge_span("", span_id, self.stamped)

    def claim(self, span: Span) -> Claim:
        return Claim.of(span, cost_was_sent=sent_cost(self.patches) is not None)


@dataclass(slots=True)
class TraceDigest:
    """The same for a trace's own fields."""

    arrivals: list[int] = field(default_factory=list)
    patches: list[TracePatch] = field(default_factory=list)

    @property
    def stamped(self) -> list[Stamped[TracePatch]]:
        return list(zip(self.arrivals, self.patches, strict=True))

    def absorb(self, arriving: Iterable[Stamped[TracePatch]]) -> None:
        stamped = [*self.stamped, *((arrival, _slim_trace(patch)) for arrival, patch in arriving)]
        if not stamped:
            return
        tags = labels([tag for _, patch in stamped for tag in patch.tags or ()])
        self.arrivals, patches = _deciding(stamped, lambda patch: _said(patch, _TRACE))
        self.patches = [replace(patch, tags=None) for patch in patches]
        self.patches[-1].tags = tags or None


def _deciding(
    stamped: Sequence[Stamped[P]], claims: Callable[[P], set[str]]
) -> tuple[list[int], list[P]]:
    """The last patch, each that has the last word on a field, and those with the earliest times."""
    if len(stamped) == 1:
        return [stamped[0][0]], [stamped[0][1]]
    ordered = sorted(stamped, key=precedence)
    keep, decided = {len(ordered) - 1}, set[str]()
    for index, (_, patch) in reversed(list(enumerate(ordered))):
        if undecided := claims(patch) - decided:
            keep.add(index)
            decided |= undecided
    for name in ("sent", "timestamp"):
        times = [(getattr(patch, name, None), -index) for index, (_, patch) in enumerate(ordered)]
        if known := [time for time in times if time[0] is not None]:
            keep.add(-min(known)[1])
    kept = [ordered[index] for index in sorted(keep)]
    return [arrival for arrival, _ in kept], [patch for _, patch in kept]


def _said(record: object, names: Sequence[str], prefix: str = "") -> set[str]:
    return {prefix + name for name in names if getattr(record, name, None) is not None}


def _span_claims(patch: SpanPatch) -> set[str]:
    return (
        _said(patch, _SPAN)
        | _said(patch.usage, USAGE_PARTS, "usage ")
        | _said(patch.cost, ("input", "output"), "cost ")
    )


def _stand_in(patch: SpanPatch, side: Side) -> int | str | None:
    """Logged messages keep their preview, since they often come before the span that needs it."""
    if getattr(patch, side) is not None:
        return PRESENT
    logged = logged_value(patch.logs, side) if patch.logs else None
    return None if logged is None else preview(logged, side)


def _slim_span(patch: SpanPatch) -> SpanPatch:
    return SpanPatch(
        span_id="",
        rank=patch.rank,
        order=patch.order,
        sent=patch.sent,
        name=label(patch.name),
        input=_stand_in(patch, "input"),
        output=_stand_in(patch, "output"),
        environment=label(patch.environment),
        parent_id=patch.parent_id,
        is_root=patch.is_root,
        kind=patch.kind,
        start=patch.start,
        end=patch.end,
        status=patch.status,
        level=patch.level,
        model=label(patch.model),
        usage=patch.usage and replace(patch.usage, details=None, unit=label(patch.usage.unit)),
        cost=patch.cost and replace(patch.cost, details=None),
        rates=patch.rates,
    )


def _slim_trace(patch: TracePatch) -> TracePatch:
    return TracePatch(
        rank=patch.rank,
        order=patch.order,
        sent=patch.sent,
        name=label(patch.name),
        input=None if patch.input is None else PRESENT,
        output=None if patch.output is None else PRESENT,
        environment=label(patch.environment),
        version=label(patch.version),
        timestamp=patch.timestamp,
        user_id=label(patch.user_id),
        session_id=label(patch.session_id),
        tags=patch.tags,
        release=label(patch.release),
    )
