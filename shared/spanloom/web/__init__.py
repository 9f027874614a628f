"""The one HTTP wrapper, and all that a route module needs of it."""

from spanloom.web.contracts import BEACON, EVALS, EVENTS, LANGFUSE, MESSAGES, OTLP
from spanloom.web.failures import UnsupportedMediaError, ValidationFailedError
from spanloom.web.request import Request
from spanloom.web.response import Response, ServerEvent
from spanloom.web.routing import route

__all__ = [
    "BEACON",
    "EVALS",
    "EVENTS",
    "LANGFUSE",
    "MESSAGES",
    "OTLP",
    "Request",
    "Response",
    "ServerEvent",
    "UnsupportedMediaError",
    "ValidationFailedError",
    "route",
]
