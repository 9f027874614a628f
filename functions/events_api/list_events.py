"""List events, newest first."""

from spanloom.schemas.events import EventList, EventQuery
from spanloom.services.events import list_events
from spanloom.web import EVENTS, Request, route
from spanloom.wire.events.events_out import event_filter, event_view


@route("GET", "/api/v1/events", contract=EVENTS, role="read", strict_query=True)
def handler(request: Request, query: EventQuery) -> EventList:
    """A page may be short, or empty, before the end: go on until `next_cursor` is null."""
    page = list_events(
        request.workspace.id, event_filter(query), limit=query.limit, cursor=query.cursor
    )
    return EventList(events=[event_view(each) for each in page.items], next_cursor=page.cursor)
