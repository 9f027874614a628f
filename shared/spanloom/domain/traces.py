"""Traces and spans as readers see them, once their patches are folded."""

from dataclasses import dataclass, field

from spanloom.domain.jsontext import Json
from spanloom.domain.patches import Kind, Level, LogEntry, Source, Status
from spanloom.domain.times import MILLISECOND
from spanloom.domain.usage import Cost, Usage


@dataclass(slots=True, kw_only=True)
class Span:
    """`usage.total` and `cost.total` are always filled when `usage` and `cost` are there."""

    trace_id: str
    span_id: str
    parent_id: str | None = None
    is_root: bool = False
    name: str | None = None
    kind: Kind = "span"
    start: int
    end: int | None = None
    status: Status = "unset"
    level: Level = "DEFAULT"
    status_message: str | None = None
    input: Json = None
    output: Json = None
    metadata: dict[str, Json] = field(default_factory=dict)
    environment: str | None = None
    version: str | None = None

    model: str | None = None
    provider: str | None = None
    model_parameters: dict[str, Json] = field(default_factory=dict)
    completion_start: int | None = None
    prompt_name: str | None = None
    prompt_version: int | str | None = None
    usage: Usage | None = None
    cost: Cost | None = None

    attributes: dict[str, Json] = field(default_factory=dict)
    logs: list[LogEntry] = field(default_factory=list)

    @property
    def duration_ms(self) -> float | None:
        return _duration_ms(self.start, self.end)


@dataclass(slots=True, kw_only=True)
class Summary:
    """What a list shows of a trace. `cost` is None when no span has one."""

    trace_id: str
    source: Source
    name: str | None = None
    start: int
    end: int | None = None
    status: Status = "unset"
    span_count: int = 0
    open_spans: int = 0
    input_tokens: int = 0
    output_tokens: int = 0
    total_tokens: int = 0
    cost: float | None = None
    user_id: str | None = None
    session_id: str | None = None
    tags: list[str] = field(default_factory=list)
    environment: str | None = None
    release: str | None = None
    version: str | None = None
    input_preview: str = ""
    output_preview: str = ""

    @property
    def duration_ms(self) -> float | None:
        return _duration_ms(self.start, self.end)


@dataclass(slots=True, kw_only=True)
class Trace:
    """`spans` are in order of start. `input` and `output` fall back to the root span's.

    Here the summary's labels are whole; in lists very long ones are cut.
    """

    summary: Summary
    spans: list[Span]
    timestamp: int
    input: Json = None
    output: Json = None
    metadata: dict[str, Json] = field(default_factory=dict)
    public: bool = False
    first_arrived: int = 0
    last_arrived: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class TraceFilter:
    """Every given field must match. `since` is inclusive and `until` exclusive."""

    since: int | None = None
    until: int | None = None
    status: Status | None = None
    source: str | None = None
    name: str | None = None
    user_id: str | None = None
    session_id: str | None = None
    tags: tuple[str, ...] = ()
    environments: tuple[str, ...] = ()
    release: str | None = None
    version: str | None = None
    text: str | None = None

    def matches(self, summary: Summary) -> bool:
        return (
            (self.since is None or summary.start >= self.since)
            and (self.until is None or summary.start < self.until)
            and all(getattr(self, name) in (None, getattr(summary, name)) for name in _EXACT)
            and all(tag in summary.tags for tag in self.tags)
            and (not self.environments or (summary.environment or "default") in self.environments)
            and (not self.text or _mentions(summary, self.text.casefold()))
        )


_EXACT = ("status", "source", "name", "user_id", "session_id", "release", "version")


def _mentions(summary: Summary, text: str) -> bool:
    said = (summary.trace_id, summary.name or "", summary.input_preview, summary.output_preview)
    return any(text in each.casefold() for each in said)


def _duration_ms(start: int, end: int | None) -> float | None:
    return None if end is None else max(end - start, 0) / MILLISECOND
