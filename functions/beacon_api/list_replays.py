"""List a span's replays, newest first."""

from spanloom.schemas.beacon_replays import ReplayList, ReplayQuery
from spanloom.services import replays
from spanloom.services.traces import get_span
from spanloom.web import BEACON, Request, route
from spanloom.wire.beacon.replay_out import replay_view


@route("GET", "/v1/spans/{id}/replays", contract=BEACON, role="read")
def handler(request: Request, span_id: str, query: ReplayQuery) -> ReplayList:
    span = get_span(request.workspace.id, span_id, query.trace_id)
    page = replays.of_span(request.workspace.id, span, query.limit, query.cursor)
    return ReplayList(replays=[replay_view(each) for each in page.items], next_cursor=page.cursor)
