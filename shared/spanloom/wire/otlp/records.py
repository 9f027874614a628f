"""An export request once decoded: the same whether it came as protobuf or as JSON."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate
from typing import TypeAlias

from spanloom.domain.errors import TooLargeError
from spanloom.domain.jsontext import Json
from spanloom.domain.patches import LogEntry

Attributes: TypeAlias = dict[str, Json]

MAX_RECORDS = 100_000
"""Two bytes can spell one, so the body's size is no guard."""


@dataclass(slots=True)
class Link:
    trace_id: str
    span_id: str
    attributes: Attributes


@dataclass(slots=True, kw_only=True)
class SpanRecord:
    """Ids are lower-case hex if they could be read, and unchecked. An absent time is 0."""

    trace_id: str
    span_id: str
    parent_id: str
    trace_state: str
    name: str
    kind: int
    start: int
    end: int
    status_code: int
    status_message: str
    attributes: Attributes
    events: list[LogEntry]
    links: list[Link]


@dataclass(slots=True, kw_only=True)
class Origin:
    """The process (resource) and the library (scope) that made some records."""

    resource: Attributes
    scope_name: str
    scope_version: str
    scope_attributes: Attributes


@dataclass(slots=True)
class LogRecord:
    """The entry's name is the record's event name, if it has one."""

    trace_id: str
    span_id: str
    entry: LogEntry


SpanGroup: TypeAlias = tuple[Origin, list[SpanRecord]]

SPAN_KINDS = ("unspecified", "internal", "server", "client", "producer", "consumer")
STATUS_CODES = ("unset", "ok", "error")
"""Both are indexed by the protocol's number."""


def check_count(counts: Iterable[int]) -> None:
    if any(total > MAX_RECORDS for total in accumulate(counts)):
        raise TooLargeError(
            f"The body holds more than {MAX_RECORDS:,} scopes, spans, events, links or log records."
        )
