"""List activity messages, newest first."""

from spanloom.schemas.activity import ActivityList, ActivityQuery
from spanloom.services.activity import list_messages
from spanloom.web import MESSAGES, Request, route
from spanloom.wire.activity import message_view, read_filter


@route("GET", "/api/v1/messages", contract=MESSAGES, role="read")
def handler(request: Request, query: ActivityQuery) -> ActivityList:
    """Each `meta.KEY=VALUE` parameter also requires that pair in a message's metadata."""
    wanted = read_filter(query, request.query)
    page = list_messages(request.workspace.id, wanted, limit=query.limit, cursor=query.cursor)
    return ActivityList(items=list(map(message_view, page.items)), next_cursor=page.cursor)
