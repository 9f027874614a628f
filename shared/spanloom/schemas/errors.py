"""The body of an error reply, in each contract."""

from typing import Any

from spanloom.schemas.base import Omittable, Schema


class BeaconProblem(Schema):
    loc: list[str | int]
    msg: str
    type: str


class BeaconError(Schema):
    detail: str | list[BeaconProblem]


class LangfuseError(Schema):
    message: str
    error: str


class OtlpStatus(Schema):
    """google.rpc.Status. It is sent as protobuf if the request was."""

    code: int
    message: str


class EvalsFault(Schema):
    code: str
    message: str
    details: dict[str, Any]
    request_id: str


class EvalsError(Schema):
    error: EvalsFault


class MessagesError(Schema):
    """`id` is that of the message which a 409 collided with."""

    error: str
    message: str
    id: Omittable[str] = None


class EventsProblem(Schema):
    field: str
    error: str


class EventsError(Schema):
    error: str
    message: str
    details: Omittable[list[EventsProblem]] = None
    retry_after: Omittable[int] = None
