"""Connections to other platforms, and the traces that are brought in from them."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from spanloom.domain.jsontext import Json
from spanloom.domain.patches import Delivery
from spanloom.domain.scores import Score

PlatformName: TypeAlias = Literal["langfuse", "langsmith", "openai"]

MAX_INTEGRATIONS = 100
MAX_IMPORTED = 1_000
"""Traces in one job."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Integration:
    """Without its key. `error` is why the latest use of it failed, if it did."""

    id: str
    platform: PlatformName
    name: str
    base_url: str
    created: int
    error: str | None = None
    last_synced: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class ImportFilter:
    """A trace needs all of `tags` and any of `user_ids`. `until` is exclusive."""

    since: int | None = None
    until: int | None = None
    tags: tuple[str, ...] = ()
    user_ids: tuple[str, ...] = ()
    limit: int = 100

    def admits(self, tags: Collection[str], user_id: str | None) -> bool:
        return all(tag in tags for tag in self.tags) and (
            not self.user_ids or user_id in self.user_ids
        )

    def covers(self, start: int) -> bool:
        return (self.since or 0) <= start and (self.until is None or start < self.until)


@dataclass(frozen=True, slots=True)
class Listing:
    """A page of a platform's traces: by id, whatever fetching each one will need.

    `cursor` is None at the end of the list. A page can be empty before that.
    """

    traces: dict[str, Json]
    cursor: Json = None


@dataclass(frozen=True, slots=True)
class Fetched:
    """`left_out` says what of the trace could not be read, if the rest could."""

    delivery: Delivery
    scores: list[Score] = field(default_factory=list)
    left_out: str | None = None

    @property
    def start(self) -> int | None:
        """The trace's own time or, failing that, its first span's."""
        own = [each.timestamp for each in self.delivery.trace if each.timestamp is not None]
        spans = [each.start for each in self.delivery.spans if each.start is not None]
        return min(own or spans, default=None)
