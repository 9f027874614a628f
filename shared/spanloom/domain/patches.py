"""Patches: what one event said about a trace or a span. None always means "not said"."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal, TypeAlias

from spanloom.domain.jsontext import Json
from spanloom.domain.usage import Cost, Rates, Usage

Source: TypeAlias = Literal["langfuse", "langsmith", "openai", "beacon", "otlp"]
Status: TypeAlias = Literal["ok", "error", "unset"]
Level: TypeAlias = Literal["DEBUG", "DEFAULT", "WARNING", "ERROR"]
Kind: TypeAlias = Literal[
    "span",
    "llm",
    "embedding",
    "tool",
    "agent",
    "chain",
    "retriever",
    "evaluator",
    "guardrail",
    "event",
    "browser",
    "file",
    "shell",
]


class Rank(IntEnum):
    """Of two patches that set one field, the higher rank wins, whatever their times."""

    LOG = -1
    """Log records that name a span."""
    CREATE = 0
    """A create event, or a snapshot of a span that is still running."""
    FINISHED = 1
    """A snapshot of a span that has ended."""
    UPDATE = 2


@dataclass(slots=True)
class LogEntry:
    """Something that happened during a span: a span event or a log record."""

    name: str
    time: int = 0
    body: Json = None
    attributes: dict[str, Json] = field(default_factory=dict)


@dataclass(slots=True, kw_only=True)
class Patch:
    """The fields that traces and spans share.

    Patches apply in order of `rank`, then `order` (usually the event's own time; 0 if it has
    none), then arrival. `sent` is when the client made the event; the earliest stands in for a
    start time that no patch gives.
    """

    rank: int = Rank.CREATE
    order: int = 0
    event_id: str | None = None
    sent: int | None = None

    name: str | None = None
    input: Json = None
    output: Json = None
    metadata: dict[str, Json] | None = None
    environment: str | None = None
    version: str | None = None


@dataclass(slots=True, kw_only=True)
class TracePatch(Patch):
    """The earliest `timestamp` wins, and `tags` unite."""

    timestamp: int | None = None
    user_id: str | None = None
    session_id: str | None = None
    tags: list[str] | None = None
    release: str | None = None
    public: bool | None = None


@dataclass(slots=True, kw_only=True)
class SpanPatch(Patch):
    """`attributes` merge key by key, and `logs` unite.

    `is_root` marks a span that its client calls a root although it names a parent. Leave
    `status` unsaid to have it follow from `level` and `end`.
    """

    span_id: str
    parent_id: str | None = None
    is_root: bool | None = None
    kind: Kind | None = None
    start: int | None = None
    end: int | None = None
    status: Status | None = None
    level: Level | None = None
    status_message: str | None = None

    model: str | None = None
    provider: str | None = None
    model_parameters: dict[str, Json] | None = None
    completion_start: int | None = None
    prompt_name: str | None = None
    prompt_version: int | str | None = None
    usage: Usage | None = None
    cost: Cost | None = None
    rates: Rates | None = None

    attributes: dict[str, Json] | None = None
    logs: list[LogEntry] | None = None


@dataclass(slots=True)
class Delivery:
    """One request's patches for one trace: the unit that is stored."""

    trace_id: str
    source: Source
    trace: list[TracePatch] = field(default_factory=list)
    spans: list[SpanPatch] = field(default_factory=list)
    arrived: int = 0
    first_arrived: int = 0
    """Both are set by storage. They differ once a timeless delivery is sent again."""

    @property
    def is_timeless(self) -> bool:
        """Whether only arrival can order some patch, so that sending it again means something."""
        return any(not p.order and p.event_id is None for p in (*self.trace, *self.spans))
