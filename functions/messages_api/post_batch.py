"""Store a batch of activity messages."""

from spanloom.domain.activity import Content
from spanloom.schemas.activity import ActivityBatch, ActivityBatchReceipt
from spanloom.services.activity import record
from spanloom.web import MESSAGES, Request, route
from spanloom.wire.activity import batch_receipt, header_key, read_batch


@route("POST", "/api/v1/messages/batch", contract=MESSAGES, role="ingest", status=207)
def handler(request: Request, body: ActivityBatch) -> ActivityBatchReceipt:
    """Each message stands alone: `items[i]` says what became of `messages[i]`."""
    read = read_batch(body, request.workspace.limits, header_key(request.headers))
    outcomes = record(request.workspace, [each for each in read if isinstance(each, Content)])
    return batch_receipt(read, outcomes)
