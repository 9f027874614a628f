"""Why a model gave no answer. Each message says what to do, and none holds a key."""

from spanloom.domain.errors import SpanloomError


class ModelError(SpanloomError):
    """`transient` says whether the same call may succeed later."""

    transient = False


class BadKeyError(ModelError):
    """The provider does not accept the credentials, or not for this model."""


class RejectedError(ModelError):
    """The request, the model's name, the base URL or the account must change first."""


class RefusedError(ModelError):
    """The provider's content policy turned the prompt away before any model ran."""


class RateLimitedError(ModelError):
    """`retry_after` is the wait in seconds that the provider asked for, if it named one."""

    transient = True

    def __init__(self, message: str, retry_after: float | None) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class ModelTimeoutError(ModelError):
    """No whole reply came in the time allowed."""

    transient = True


class ProviderDownError(ModelError):
    """The provider could not be reached, failed, or sent something unreadable."""

    transient = True
