"""Store up to 500 events, each of which stands alone."""

from spanloom.domain.events import Event
from spanloom.schemas.events import EventBatch, EventBatchReceipt
from spanloom.services.events import record_events
from spanloom.web import EVENTS, Request, Response, route
from spanloom.wire.events.events_in import batch_receipt, read_event


@route(
    "POST", "/api/v1/events/batch", contract=EVENTS, role="ingest", also={207: EventBatchReceipt}
)
def handler(request: Request, body: EventBatch) -> EventBatchReceipt | Response:
    """The answer is 207 if any is rejected, or 429 if the rate limit alone refused them all."""
    key = request.headers.get("idempotency-key")
    readings = [read_event(sent, key, index) for index, sent in enumerate(body.events)]
    events = [each for each in readings if isinstance(each, Event)]
    recording = record_events(request.workspace, events)
    if len(events) == len(readings):
        recording.raise_if_all_limited()
    receipt = batch_receipt(readings, recording.outcomes)
    wait = {"Retry-After": str(recording.spent.retry_after)} if recording.spent else {}
    return Response(receipt, 207, wait) if receipt.rejected else receipt
