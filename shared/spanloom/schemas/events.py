"""The requests and replies of the events API."""

import re
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, Field, PlainValidator, WithJsonSchema

from spanloom.domain.events import MAX_BATCH, MAX_EXPERIMENTS, MAX_METRICS, UnitType
from spanloom.schemas.base import Id, IsoInstant, IsoTime, Length, Omittable, Schema
from spanloom.schemas.fields import QueryInstant

_MAX_METRIC_NAME = 128
_UUID = re.compile(r"[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")


def _uuid(text: str) -> str:
    if not _UUID.fullmatch(text):
        raise ValueError("must be a UUID")
    return text.lower()


def _metrics(value: object) -> dict[str, int | float | None]:
    if not isinstance(value, dict) or len(value) > MAX_METRICS:
        raise ValueError(f"must be an object of at most {MAX_METRICS} numbers")
    for name, number in value.items():
        if not 1 <= len(name) <= _MAX_METRIC_NAME:
            raise ValueError(f"a metric's name must have 1 to {_MAX_METRIC_NAME} characters")
        if isinstance(number, bool) or not isinstance(number, int | float | None):
            raise ValueError(f"{name!a} must be a number")
    return value


Uuid: TypeAlias = Annotated[
    str, AfterValidator(_uuid), WithJsonSchema({"type": "string", "format": "uuid"})
]
Metrics: TypeAlias = Annotated[
    dict[str, int | float | None],
    PlainValidator(_metrics, json_schema_input_type=dict[str, float | None]),
]


class AssignmentBody(Schema):
    experiment_id: Uuid
    variant_id: Uuid


class EventBody(Schema):
    event_type: Annotated[str, Length(1, 200)]
    unit_type: UnitType
    unit_id: Id
    experiments: Annotated[list[AssignmentBody], Length(most=MAX_EXPERIMENTS)] | None = None
    context: dict[Any, Any] | None = None
    metrics: Metrics | None = None
    payload: dict[Any, Any] | None = None
    timestamp: IsoInstant
    event_id: Id | None = Field(None, description="An event sent again with its id is stored once.")


SentEvent: TypeAlias = Annotated[
    Any, PlainValidator(lambda sent: sent, json_schema_input_type=EventBody)
]
"""Described as an EventBody but left as it came, to be measured and to keep unknown fields."""


class EventBatch(Schema):
    events: Annotated[list[SentEvent], Length(1, MAX_BATCH)]


class EventReceipt(Schema):
    event_id: str
    status: Literal["accepted"] = "accepted"


class EventFault(Schema):
    index: int
    error: str


class EventBatchReceipt(Schema):
    """`event_ids` are those of the accepted events, in order."""

    accepted: int
    rejected: int
    event_ids: list[str]
    errors: Omittable[list[EventFault]] = None


class Period(Schema):
    since: QueryInstant | None = Field(None, description="Events at or after this time.")
    until: QueryInstant | None = Field(None, description="Events before this time.")


class CursorQuery(Schema):
    limit: int = Field(50, ge=1, le=500)
    cursor: str | None = Field(None, description="The `next_cursor` of the page before.")


class EventQuery(Period, CursorQuery):
    unit_type: UnitType | None = None
    unit_id: Id | None = None
    event_type: Id | None = None
    experiment_id: Uuid | None = None
    variant_id: Uuid | None = None


class EventView(Schema):
    """`extra` holds any fields that were sent besides these."""

    event_id: str
    event_type: str
    unit_type: str
    unit_id: str
    experiments: list[AssignmentBody]
    context: dict[Any, Any] | None
    metrics: dict[Any, Any] | None
    payload: dict[Any, Any] | None
    timestamp: IsoTime
    received_at: IsoTime
    extra: Omittable[dict[Any, Any]] = None


class EventList(Schema):
    events: list[EventView]
    next_cursor: str | None
