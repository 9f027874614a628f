"""Activity messages: a log of what an application did, and of how long it took."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TypeAlias

from spanloom.domain import jsontext
from spanloom.domain.errors import InvalidError, TooLargeError
from spanloom.domain.times import MILLISECOND
from spanloom.domain.workspaces import Limits

Facet: TypeAlias = tuple[str, str]
"""Something that a filter can ask of a message: a field's name, and its exact value."""


class Level(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARN = "warn"
    ERROR = "error"
    FATAL = "fatal"


class DurationStatus(StrEnum):
    OPEN = "open"
    COMPLETED = "completed"
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Content:
    """All that a sender says in a message. `timestamp` is when the thing happened, if told."""

    stream: str
    level: Level = Level.INFO
    type: str | None = None
    body: jsontext.Json = None
    tags: list[str] = field(default_factory=list)
    metadata: dict[str, str] = field(default_factory=dict)
    timestamp: int | None = None
    source_event_id: str | None = None
    is_duration: bool = False

    def check(self, limits: Limits) -> None:
        _check_count("tags", len(self.tags), limits.message_tags)
        _check_count("metadata", len(self.metadata), limits.message_metadata)
        check_body(self.body, limits)


@dataclass(frozen=True, slots=True)
class Closing:
    """The end of a duration message."""

    status: DurationStatus
    time: int
    body: jsontext.Json = None


@dataclass(frozen=True, slots=True)
class Activity:
    """A message as it is kept. `id` is a ULID, made at the instant `ingested`."""

    id: str
    ingested: int
    content: Content
    closing: Closing | None = None

    @property
    def timestamp(self) -> int:
        return self.ingested if self.content.timestamp is None else self.content.timestamp

    @property
    def duration_status(self) -> DurationStatus | None:
        if self.closing:
            return self.closing.status
        return DurationStatus.OPEN if self.content.is_duration else None

    @property
    def duration_ms(self) -> int | None:
        if self.closing is None:
            return None
        # The two ends are timed on different machines, whose clocks may differ a little.
        return max(self.closing.time - self.ingested, 0) // MILLISECOND

    def facets(self) -> set[Facet]:
        content = self.content
        return _facets(
            content.stream,
            content.type,
            self.duration_status,
            content.tags,
            list(content.metadata.items()),
        )

    def closed(self, closing: Closing) -> "Activity":
        """The first closing stands."""
        if not self.content.is_duration:
            raise InvalidError(
                f"Message {self.id} is not a duration message: it was sent without isDuration"
            )
        return self if self.closing else replace(self, closing=closing)


@dataclass(frozen=True, slots=True)
class ActivityFilter:
    """Every part must hold: any one of `levels`, but all of `tags` and all of `metadata`."""

    stream: str | None = None
    type: str | None = None
    levels: list[Level] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)
    metadata: list[tuple[str, str]] = field(default_factory=list)
    since: int | None = None
    until: int | None = None
    duration_status: DurationStatus | None = None
    min_duration_ms: float | None = None

    def facets(self) -> set[Facet]:
        return _facets(self.stream, self.type, self.duration_status, self.tags, self.metadata)

    def allows(self, level: Level, duration_ms: int | None) -> bool:
        """Whether the parts that are not facets hold. The time range is the index's to apply."""
        if self.levels and level not in self.levels:
            return False
        least = self.min_duration_ms
        return least is None or (duration_ms is not None and duration_ms >= least)

    def matches(self, message: Activity) -> bool:
        allowed = self.allows(message.content.level, message.duration_ms)
        return allowed and self.facets() <= message.facets()


@dataclass(frozen=True, slots=True)
class Duplicate:
    """A message that was not stored, because message `id` has its source event id."""

    id: str


def check_body(body: jsontext.Json, limits: Limits) -> None:
    """A string counts as its UTF-8, and an object as its JSON with no spaces."""
    if body is None:
        return
    data = body.encode("utf-8", "surrogatepass") if isinstance(body, str) else jsontext.pack(body)
    if len(data) > limits.message_body_bytes:
        raise TooLargeError(
            f"body is {len(data):,} bytes, and the limit is {limits.message_body_bytes:,}"
        )


def _check_count(name: str, count: int, limit: int) -> None:
    if count > limit:
        raise InvalidError(f"{name} has {count:,} entries, and the limit is {limit:,}")


def _facets(
    stream: str | None,
    kind: str | None,
    status: DurationStatus | None,
    tags: list[str],
    metadata: list[tuple[str, str]],
) -> set[Facet]:
    single = {"stream": stream, "type": kind, "duration": status}
    return (
        {(name, str(value)) for name, value in single.items() if value is not None}
        | {("tag", tag) for tag in tags}
        | {(f"meta.{key}", value) for key, value in metadata}
    )
