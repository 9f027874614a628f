"""What can go wrong, said without reference to any wire format."""

from collections.abc import Mapping
from typing import Any


class SpanloomError(Exception):
    """A fault whose message is fit to show to the caller.

    `code` replaces the error code that a contract would otherwise derive from the class.
    """

    def __init__(
        self, message: str, *, code: str | None = None, details: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(message)
        self.message = message
        self.code = code
        self.details = dict(details or {})


class InvalidError(SpanloomError):
    """The request is malformed, or asks for something that is not offered."""


class UnprocessableError(SpanloomError):
    """The request is well formed, but cannot be carried out as things stand."""


class UnauthorizedError(SpanloomError):
    """The credential is missing, wrong, expired or revoked."""


class ForbiddenError(SpanloomError):
    """The credential is good, but not for this."""


class NotFoundError(SpanloomError):
    """The caller's workspace has no such object."""


class ConflictError(SpanloomError):
    """The object exists already."""


class TooLargeError(SpanloomError):
    """A size limit was passed."""


class UnavailableError(SpanloomError):
    """A transient fault: the same request may succeed later."""
