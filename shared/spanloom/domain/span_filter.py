"""Choosing spans, within one trace or across many."""

from dataclasses import dataclass

from spanloom.domain.patches import Kind, Level
from spanloom.domain.traces import Span, Summary, Trace

DEFAULT_ENVIRONMENT = "default"


@dataclass(frozen=True, slots=True)
class TraceSpan:
    """A span together with the trace that it is part of."""

    trace: Trace
    span: Span

    @classmethod
    def standing_in_for(cls, trace: Trace) -> "TraceSpan":
        """For a trace with no span, which a list of spans would otherwise leave out."""
        summary = trace.summary
        span = Span(
            trace_id=summary.trace_id,
            span_id=f"t-{summary.trace_id}",
            name=summary.name,
            start=trace.timestamp,
            status=summary.status,
            input=trace.input,
            output=trace.output,
            version=summary.version,
        )
        return cls(trace, span)


@dataclass(frozen=True, slots=True, kw_only=True)
class SpanFilter:
    """Every given field must match. `since` is inclusive and `until` exclusive, on the start.

    An empty `parent_id` asks for spans that have no parent.
    """

    trace_id: str | None = None
    user_id: str | None = None
    session_id: str | None = None
    since: int | None = None
    until: int | None = None
    name: str | None = None
    kinds: tuple[Kind, ...] = ()
    level: Level | None = None
    parent_id: str | None = None
    is_root: bool | None = None
    environments: tuple[str, ...] = ()
    version: str | None = None

    def admits(self, trace: Summary) -> bool:
        """Whether the trace's own fields let any of its spans match."""
        return self.user_id in (None, trace.user_id) and self.session_id in (None, trace.session_id)

    def matches(self, span: Span, trace: Summary) -> bool:
        return (
            self.admits(trace)
            and (self.since is None or span.start >= self.since)
            and (self.until is None or span.start < self.until)
            and all(getattr(self, name) in (None, getattr(span, name)) for name in _EXACT)
            and (not self.kinds or span.kind in self.kinds)
            and self.parent_id in (None, span.parent_id or "")
            and self.is_root in (None, is_root(span))
            and (not self.environments or environment_of(span, trace) in self.environments)
        )


_EXACT = ("name", "level", "version")


def is_root(span: Span) -> bool:
    return span.is_root or span.parent_id is None


def environment_of(span: Span, trace: Summary) -> str:
    return span.environment or trace.environment or DEFAULT_ENVIRONMENT
