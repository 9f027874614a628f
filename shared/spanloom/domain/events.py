"""Events: what a unit did, and the experiment variants that it was in at the time."""

import hashlib
import json
import uuid
from dataclasses import dataclass, field
from enum import StrEnum

from spanloom.domain.ids import fingerprint
from spanloom.domain.jsontext import Json

MAX_EVENT_BYTES = 1024 * 1024
"""Of the whole event, as compact JSON in UTF-8."""
MAX_BATCH = 500
MAX_EXPERIMENTS = 50
"""With the limit on metrics, this keeps an event and its exposures within one transaction."""
MAX_METRICS = 100


class UnitType(StrEnum):
    USER = "user"
    HOUSEHOLD = "household"
    SESSION = "session"


@dataclass(frozen=True, slots=True)
class Unit:
    type: UnitType
    id: str

    def __str__(self) -> str:
        return f"{self.type}:{self.id}"


@dataclass(frozen=True, slots=True)
class Assignment:
    experiment_id: str
    variant_id: str


@dataclass(frozen=True, slots=True)
class EventHead:
    """All that a list filters by. `size` is that of the whole event."""

    id: str
    type: str
    unit: Unit
    timestamp: int
    received: int
    size: int
    assignments: list[Assignment] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Event:
    """`digest` stands for what was sent, and tells a retry from another event with the same id."""

    head: EventHead
    digest: str
    context: dict[str, Json] | None = None
    metrics: dict[str, int | float | None] | None = None
    payload: dict[str, Json] | None = None
    extra: dict[str, Json] | None = None


@dataclass(frozen=True, slots=True)
class Exposure:
    """An event as one experiment sees it: the head has that experiment's assignments alone."""

    head: EventHead
    metrics: dict[str, int | float | None] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Experiment:
    """It exists once an event has named it."""

    id: str
    first_seen: int
    variant_ids: list[str]


@dataclass(frozen=True, slots=True)
class EventFilter:
    """Every field that is set must match. `since` is inclusive, and `until` is not."""

    unit_type: UnitType | None = None
    unit_id: str | None = None
    type: str | None = None
    experiment_id: str | None = None
    variant_id: str | None = None
    since: int | None = None
    until: int | None = None

    def matches(self, head: EventHead) -> bool:
        """Time is left to the index."""
        assigned = (self.experiment_id is None and self.variant_id is None) or any(
            self.experiment_id in (None, each.experiment_id)
            and self.variant_id in (None, each.variant_id)
            for each in head.assignments
        )
        return (
            assigned
            and self.unit_type in (None, head.unit.type)
            and self.unit_id in (None, head.unit.id)
            and self.type in (None, head.type)
        )


class Outcome(StrEnum):
    """What became of a valid event. One that was stored before counts as accepted."""

    ACCEPTED = "accepted"
    CONFLICT = "conflict"
    RATE_LIMITED = "rate_limited"


def new_id(idempotency_key: str | None, index: int) -> str:
    """A UUID: random, unless a key makes it the same for each try of a request."""
    if not idempotency_key:
        return str(uuid.uuid4())
    seed = f"{index}:{idempotency_key}".encode("utf-8", "surrogatepass")
    return str(uuid.UUID(bytes=hashlib.sha256(seed).digest()[:16], version=4))


def digest_of(sent: Json) -> str:
    """The same whatever the order of keys, which a client may not keep between tries."""
    return fingerprint(json.dumps(sent, sort_keys=True).encode())
