"""Read one activity message."""

from spanloom.schemas.activity import ActivityView
from spanloom.services.activity import get_message
from spanloom.web import MESSAGES, Request, route
from spanloom.wire.activity import message_view


@route("GET", "/api/v1/messages/{id}", contract=MESSAGES, role="read")
def handler(request: Request, message_id: str) -> ActivityView:
    return message_view(get_message(request.workspace.id, message_id))
