"""The one place where an exception becomes an HTTP status."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from spanloom.domain import errors
from spanloom.llm.errors import ModelError
from spanloom.schemas.base import Problem
from spanloom.services.rate_limits import RateLimitedError
from spanloom.storage import aws

RETRY_SECONDS = 1
"""Short, because SDKs that obey Retry-After give up altogether after five seconds."""

Source = Literal["body", "query", "path"]


class UnsupportedMediaError(errors.SpanloomError):
    """The body's type or encoding is not one that the route reads."""


class ValidationFailedError(errors.InvalidError):
    """A part of the request does not fit its schema. Locations are within that part."""

    def __init__(self, problems: Sequence[Problem], source: Source = "body") -> None:
        super().__init__("; ".join(map(str, problems)))
        self.problems = problems
        self.source = source


@dataclass(frozen=True, slots=True)
class Failure:
    """What went wrong, for a contract to put in its own words."""

    status: int
    message: str
    code: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    problems: Sequence[Problem] = ()
    source: Source = "body"
    retry_after: int | None = None


_STATUSES = {
    errors.InvalidError: 400,
    errors.UnauthorizedError: 401,
    errors.ForbiddenError: 403,
    errors.NotFoundError: 404,
    errors.ConflictError: 409,
    errors.TooLargeError: 413,
    UnsupportedMediaError: 415,
    errors.UnprocessableError: 422,
    RateLimitedError: 429,
    ModelError: 500,
    errors.UnavailableError: 503,
}


def failure_of(error: Exception) -> Failure:
    if isinstance(error, aws.FAULTS):
        return Failure(503, "Storage is temporarily unavailable", retry_after=RETRY_SECONDS)
    status = next((_STATUSES[kind] for kind in type(error).__mro__ if kind in _STATUSES), None)
    if status is None or not isinstance(error, errors.SpanloomError):
        return Failure(500, "Internal error; the log has more under this request's id")
    failure = Failure(status, error.message, error.code, error.details)
    if isinstance(error, ValidationFailedError):
        return replace(failure, problems=error.problems, source=error.source)
    if isinstance(error, RateLimitedError):
        return replace(failure, retry_after=error.allowance.retry_after)
    return replace(failure, retry_after=RETRY_SECONDS) if status == 503 else failure
