"""Run an llm span again, with another prompt, model or parameters."""

from spanloom.schemas.beacon_replays import ReplayRequest, ReplayView
from spanloom.services import replays
from spanloom.services.traces import get_span
from spanloom.web import BEACON, Request, route
from spanloom.wire.beacon.replay_in import read_call
from spanloom.wire.beacon.replay_out import replay_view


@route("POST", "/v1/replay", contract=BEACON, role="admin")
def handler(request: Request, body: ReplayRequest) -> ReplayView:
    """The workspace's provider is called and bills for it. The span itself is not changed."""
    until = replays.deadline()
    span = get_span(request.workspace.id, body.span_id, body.trace_id)
    call = read_call(span, body.modified_attributes or {})
    return replay_view(replays.run(request.workspace.id, span, call, until))
