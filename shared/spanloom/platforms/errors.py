"""Why a platform gave nothing that can be used. No message holds a key."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationError

from spanloom.domain.errors import SpanloomError


class PlatformError(SpanloomError):
    """Asking the same again would not help."""


class BadKeyError(PlatformError):
    """The platform does not accept the key, or not for reading."""


class AbsentError(PlatformError):
    """The platform has no such object, or no such version of its API."""


class DownError(PlatformError):
    """The platform failed or could not be reached. It may do better later."""


class BusyError(DownError):
    """The platform's rate limit was reached. `wait` is in seconds."""

    def __init__(self, message: str, wait: float) -> None:
        super().__init__(message)
        self.wait = wait


@contextmanager
def reading() -> Iterator[None]:
    """Around the reading of replies, which can have any shape."""
    try:
        yield
    except ValidationError as error:
        first = error.errors(include_input=False)[0]
        field = ".".join(map(str, first["loc"]))
        raise PlatformError(f"The reply cannot be read: {field}: {first['msg']}") from None
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, RecursionError):
        raise PlatformError("The reply is not in this platform's format") from None
