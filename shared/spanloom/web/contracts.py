"""How each API words a failure."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from spanloom.schemas import errors
from spanloom.schemas.base import Schema
from spanloom.web.failures import Failure
from spanloom.web.request import Request
from spanloom.web.response import Response

PROTOBUF = "application/x-protobuf"


@dataclass(frozen=True, slots=True)
class Contract:
    """`name` groups routes in the OpenAPI document. `id_header` carries the request's id."""

    name: str
    error_schema: type[Schema]
    refuse: Callable[[Failure, Request], Response]
    id_header: str = "X-Request-Id"


class _Names(NamedTuple):
    langfuse: str
    grpc: int
    evals: str
    messages: str
    events: str


_NAMES = {
    400: _Names("InvalidRequestError", 3, "VALIDATION_ERROR", "", "validation_error"),
    401: _Names("UnauthorizedError", 16, "UNAUTHORIZED", "invalid-token", "unauthorized"),
    403: _Names("ForbiddenError", 7, "FORBIDDEN", "forbidden", "forbidden"),
    404: _Names("LangfuseNotFoundError", 5, "NOT_FOUND", "not-found", "not_found"),
    409: _Names("LangfuseConflictError", 6, "ALREADY_EXISTS", "conflict", "conflict"),
    413: _Names(
        "PayloadTooLargeError", 8, "PAYLOAD_TOO_LARGE", "payload-too-large", "payload_too_large"
    ),
    415: _Names("InvalidRequestError", 3, "INVALID_FORMAT", "", "unsupported_media_type"),
    422: _Names("InvalidRequestError", 9, "VALIDATION_ERROR", "", "validation_error"),
    429: _Names("RateLimitError", 8, "RATE_LIMIT_EXCEEDED", "rate-limit", "rate_limited"),
    500: _Names("InternalServerError", 13, "INTERNAL_ERROR", "internal", "internal_error"),
    503: _Names(
        "ServiceUnavailableError", 14, "SERVICE_UNAVAILABLE", "unavailable", "service_unavailable"
    ),
}


def _beacon(failure: Failure, request: Request) -> Response:
    if not failure.problems:
        return Response(errors.BeaconError(detail=failure.message), failure.status)
    problems = [
        errors.BeaconProblem(
            loc=[failure.source, *problem.loc],
            msg="field required" if problem.type == "missing" else problem.msg,
            type="value_error.missing" if problem.type == "missing" else problem.type,
        )
        for problem in failure.problems
    ]
    return Response(errors.BeaconError(detail=problems), 422)


def _langfuse(failure: Failure, request: Request) -> Response:
    name = _NAMES[failure.status].langfuse
    return Response(errors.LangfuseError(message=failure.message, error=name), failure.status)


def _otlp(failure: Failure, request: Request) -> Response:
    code = _NAMES[failure.status].grpc
    if request.content_type not in (PROTOBUF, "application/protobuf"):
        return Response(errors.OtlpStatus(code=code, message=failure.message), failure.status)
    # Field 1 is the code and field 2 the message: too little to import protobuf for.
    message = failure.message.encode(errors="replace")
    status = b"\x08" + _varint(code) + b"\x12" + _varint(len(message)) + message
    return Response(status, failure.status, content_type=request.content_type)


def _varint(number: int) -> bytes:
    if number < 0x80:
        return bytes([number])
    return bytes([number & 0x7F | 0x80]) + _varint(number >> 7)


def _evals(failure: Failure, request: Request) -> Response:
    code, details = _NAMES[failure.status].evals, dict(failure.details)
    if failure.problems:
        first = failure.problems[0]
        details = {"field": first.field or failure.source, "reason": first.msg}
        if first.type == "missing":
            code = "MISSING_REQUIRED_FIELD"
        elif first.type in ("json_invalid", "iso_time"):
            code = "INVALID_FORMAT"
    fault = errors.EvalsFault(
        code=failure.code or code, message=failure.message, details=details, request_id=request.id
    )
    return Response(errors.EvalsError(error=fault), failure.status)


def _messages(failure: Failure, request: Request) -> Response:
    # A validation failure has no slug: its `error` is the reason itself.
    error = _own_code(failure) or _NAMES[failure.status].messages or failure.message
    body = errors.MessagesError(error=error, message=failure.message, id=failure.details.get("id"))
    return Response(body, failure.status)


def _events(failure: Failure, request: Request) -> Response:
    headers = {}
    if failure.status == 503:  # This contract fixes both the words and the wait.
        failure = replace(failure, message="Database temporarily unavailable", retry_after=5)
        headers["Retry-After"] = str(failure.retry_after)
    problems = [
        errors.EventsProblem(
            field=problem.field or failure.source,
            error="required" if problem.type == "missing" else problem.msg,
        )
        for problem in failure.problems
    ]
    body = errors.EventsError(
        error=_own_code(failure) or _NAMES[failure.status].events,
        message=failure.message,
        details=problems if failure.status == 400 else None,
        retry_after=failure.retry_after,
    )
    return Response(body, failure.status, headers)


def _own_code(failure: Failure) -> str | None:
    """A 401 comes from authentication, whose codes are those of the evals contract."""
    return None if failure.status == 401 else failure.code


BEACON = Contract("Beacon", errors.BeaconError, _beacon)
LANGFUSE = Contract("Langfuse", errors.LangfuseError, _langfuse)
OTLP = Contract("OTLP", errors.OtlpStatus, _otlp)
EVALS = Contract("Evals", errors.EvalsError, _evals)
MESSAGES = Contract("Messages", errors.MessagesError, _messages, id_header="X-Correlation-Id")
EVENTS = Contract("Events", errors.EventsError, _events)
