"""Close a duration message."""

from spanloom.domain.activity import DurationStatus
from spanloom.schemas.activity import CompletionIn, CompletionReceipt
from spanloom.services.activity import complete
from spanloom.web import MESSAGES, Request, route
from spanloom.wire.activity import completion_receipt


@route("POST", "/api/v1/messages/{id}/complete", contract=MESSAGES, role="ingest")
def handler(request: Request, message_id: str, body: CompletionIn) -> CompletionReceipt:
    """The first close wins. A later one changes nothing, and gets the same reply."""
    message = complete(request.workspace, message_id, DurationStatus(body.status), body.body)
    return completion_receipt(message)
