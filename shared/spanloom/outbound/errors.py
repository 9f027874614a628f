"""Why a request to an outside address has no reply."""

from spanloom.domain.errors import InvalidError, SpanloomError


class OutboundError(SpanloomError):
    """Any of the below. An error status is a reply like any other, and is not raised."""


class BlockedError(OutboundError, InvalidError):
    """The URL, the address behind it or a redirect is not allowed. Nothing was sent there."""


class ReplyTooLargeError(OutboundError):
    """The reply, as sent or once inflated, passed the limit."""


class TooSlowError(OutboundError):
    """The whole reply did not arrive in time."""


class UnreachableError(OutboundError):
    """The name did not resolve, the connection failed, or the reply was broken."""
