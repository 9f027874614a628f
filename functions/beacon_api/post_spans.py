"""Store spans, or update those that were sent before."""

from spanloom.schemas.beacon import SpanBatch, SpanReceipt
from spanloom.services.ingest import ingest
from spanloom.web import BEACON, Request, ValidationFailedError, route
from spanloom.wire.beacon.spans_in import read_spans


@route("POST", "/v1/spans", contract=BEACON, role="ingest")
def handler(request: Request, body: SpanBatch) -> SpanReceipt:
    """Good spans are stored even if others are bad. With no good span, the answer is 422."""
    reading = read_spans(body.spans)
    if reading.rejected and not reading.accepted:
        raise ValidationFailedError(reading.problems)
    ingest(request.workspace, reading.deliveries.values())
    return reading.receipt
