"""Store one event."""

from spanloom.domain.errors import TooLargeError
from spanloom.schemas.base import Rejected
from spanloom.schemas.events import EventReceipt, SentEvent
from spanloom.services.events import record_event
from spanloom.web import EVENTS, Request, ValidationFailedError, route
from spanloom.wire.events.events_in import TOO_LARGE, read_event


@route("POST", "/api/v1/events", contract=EVENTS, role="ingest")
def handler(request: Request, body: SentEvent) -> EventReceipt:
    """An `event_id`, or an `Idempotency-Key` header, makes a retry safe."""
    event = read_event(body, request.headers.get("idempotency-key"))
    if isinstance(event, Rejected):
        if TOO_LARGE in event.problems:
            raise TooLargeError(TOO_LARGE.msg)
        error = ValidationFailedError(event.problems)
        error.message = "Invalid event"  # The contract's words; `details` gives the causes.
        raise error
    record_event(request.workspace, event)
    return EventReceipt(event_id=event.head.id)
