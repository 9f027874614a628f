"""Requests and replies of the activity messages API."""

import json
import re
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AliasChoices, BeforeValidator, Field, PlainValidator, StrictBool

from spanloom.domain.activity import DurationStatus, Level
from spanloom.schemas.base import Batch, CamelSchema, IsoInstant, IsoTime, Length, Omittable
from spanloom.schemas.fields import QueryInstant

MAX_SOURCE_EVENT_ID = 200
MAX_VALUE = 500
MAX_PAGE = 500
METADATA_KEY = re.compile(r"[a-z][a-z0-9._-]{0,79}")

_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)", re.IGNORECASE)


def check_metadata_key(key: str) -> None:
    if not METADATA_KEY.fullmatch(key):
        raise ValueError(f"key {json.dumps(key[:100])} must match ^{METADATA_KEY.pattern}$")


def _metadata(given: object) -> dict[str, str]:
    if not isinstance(given, dict):
        raise ValueError("expected an object")
    read = {}
    for key, value in given.items():
        check_metadata_key(key)
        if not isinstance(value, str | int | float):
            raise ValueError(f"the value of {key} must be a string, a number or a boolean")
        read[key] = value if isinstance(value, str) else json.dumps(value)
        if len(read[key]) > MAX_VALUE:
            raise ValueError(f"the value of {key} is longer than {MAX_VALUE} characters")
    return read


def _body(given: object) -> object:
    if not isinstance(given, dict | str | None):
        raise ValueError("expected an object or a string")
    return given


def _with_offset(given: object) -> object:
    if isinstance(given, str) and not _RFC_3339.fullmatch(given):
        raise ValueError("expected an RFC 3339 time with an offset, such as 2025-01-31T09:30:00Z")
    return given


Body: TypeAlias = Annotated[
    Any, PlainValidator(_body, json_schema_input_type=dict[str, Any] | str | None)
]
Metadata: TypeAlias = Annotated[
    dict[str, str], PlainValidator(_metadata, json_schema_input_type=dict[str, str | float | bool])
]


class ActivityIn(CamelSchema):
    stream: Annotated[str, Length(1, 80)]
    level: Level | None = Field(None, description="`info` if not given.")
    type: Annotated[str, Length(most=200)] | None = None
    body: Body = None
    tags: list[Annotated[str, Length(most=MAX_VALUE)]] | None = None
    metadata: Metadata | None = None
    timestamp: Annotated[IsoInstant, BeforeValidator(_with_offset)] | None = None
    source_event_id: Annotated[str, Length(most=MAX_SOURCE_EVENT_ID)] | None = None
    is_duration: StrictBool | None = None


class ActivityBatch(CamelSchema):
    messages: Batch[ActivityIn]


class ActivityReceipt(CamelSchema):
    id: str
    ingested_at: IsoTime


class ActivityBatchItem(CamelSchema):
    """The status and body with which this message would have been answered alone."""

    status: int
    id: Omittable[str] = None
    ingested_at: Omittable[IsoTime] = None
    error: Omittable[str] = None
    message: Omittable[str] = None


class ActivityBatchReceipt(CamelSchema):
    items: list[ActivityBatchItem]


class CompletionIn(CamelSchema):
    status: Literal["completed", "failed"]
    body: Body = None


class CompletionReceipt(CamelSchema):
    """It has no body, since a key that may only ingest gets this reply."""

    id: str
    duration_status: DurationStatus | None
    duration_ms: int | None
    completed_at: IsoTime | None


class ActivityView(CompletionReceipt):
    stream: str
    level: Level
    type: str | None
    body: Any
    tags: list[str]
    metadata: dict[str, str]
    timestamp: IsoTime
    ingested_at: IsoTime
    source_event_id: str | None
    is_duration: bool
    completion_body: Any


class ActivityQuery(CamelSchema):
    stream: str | None = None
    type: str | None = None
    level: list[Level] = Field(default_factory=list, description="Repeat it to allow several.")
    tag: list[str] = Field(default_factory=list, description="Repeat it to require several.")
    since: QueryInstant | None = Field(
        None,
        validation_alias=AliasChoices("from", "since"),
        description="Messages whose timestamp is this or later: ISO 8601 or Unix seconds.",
    )
    until: QueryInstant | None = Field(
        None,
        validation_alias=AliasChoices("to", "until"),
        description="Messages whose timestamp is before this.",
    )
    duration_status: DurationStatus | None = None
    min_duration_ms: float | None = Field(None, ge=0, allow_inf_nan=False)
    limit: int = Field(50, ge=1, le=MAX_PAGE)
    cursor: str | None = Field(None, description="The `nextCursor` of the page before.")


class ActivityList(CamelSchema):
    items: list[ActivityView]
    next_cursor: str | None
