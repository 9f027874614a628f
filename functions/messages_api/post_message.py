"""Store one activity message."""

from spanloom.schemas.activity import ActivityIn, ActivityReceipt
from spanloom.services.activity import record
from spanloom.web import MESSAGES, Request, route
from spanloom.wire.activity import header_key, read_message, receipt


@route("POST", "/api/v1/messages", contract=MESSAGES, role="ingest", status=201)
def handler(request: Request, body: ActivityIn) -> ActivityReceipt:
    """A repeated `sourceEventId`, or `X-AL-Source-Event-Id`, is a 409 with the first id."""
    content = read_message(body, request.workspace.limits, header_key(request.headers))
    (outcome,) = record(request.workspace, [content])
    return receipt(outcome)
