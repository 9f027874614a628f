"""The live feed: who is listening, and telling them what the projector has just learnt."""

import json
import math
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

from spanloom.domain import times
from spanloom.domain.ids import MAX_ID_LENGTH
from spanloom.domain.workspaces import Role
from spanloom.services import access
from spanloom.services.projection import Projection
from spanloom.storage import aws, connections, parallel
from spanloom.storage.connections import Connection
from spanloom.wire import live

MAX_SUBSCRIPTIONS = 100
PUSH_SECONDS = 20
"""How long one batch may spend on pushes, so that listeners cannot stall the projector."""
MAX_LAG = 15 * times.SECOND
"""Further behind than this, listeners are told to read again, and the projector catches up."""

_USAGE = 'Send {"action": "ping"}, or "subscribe_trace" or "unsubscribe_trace" with a "trace_id"'


def announce(workspace_id: str, changed: Sequence[Projection]) -> None:
    """Each connection gets its frames in order; connections are served side by side."""
    news = [each for each in changed if each.changes or each.before is None]
    if not news or not (listeners := _listeners(workspace_id)):
        return
    arrived = max(each.head.books.arrived if each.head.books else 0 for each in news)
    if times.now() - arrived > MAX_LAG:
        parallel.each(lambda each: _push(each, [live.RESYNC], math.inf), listeners)
        return
    frames = {
        each.trace.slug: list(live.frames(summary, each.changes, created=each.before is None))
        for each in news
        if (summary := each.head.summary) and any(one.wants(each.trace.slug) for one in listeners)
    }
    deadline = time.monotonic() + PUSH_SECONDS

    def serve(connection: Connection) -> None:
        wanted = [frame for slug in frames if connection.wants(slug) for frame in frames[slug]]
        _push(connection, wanted, deadline)

    parallel.each(serve, listeners)


def join(connection_id: str, headers: Mapping[str, str], token: str | None) -> None:
    caller = access.authenticate(headers, token, Role.READ)
    connections.add(connection_id, caller.workspace.id, caller.key.public_key)


def answer(connection_id: str, text: str) -> None:
    """Acts on a client's message. Only a ping or a mistake gets a reply."""
    if (workspace_id := connections.workspace_of(connection_id)) is None:
        reply: str | None = live.error("This connection is no longer known; open a new one")
    else:
        reply = _act(workspace_id, connection_id, text)
    if reply:
        connections.send(connection_id, reply)


def leave(connection_id: str) -> None:
    if workspace_id := connections.workspace_of(connection_id):
        connections.remove(workspace_id, connection_id)


def _act(workspace_id: str, connection_id: str, text: str) -> str | None:
    try:
        message = json.loads(text)
    except (ValueError, RecursionError):
        return live.error(f"The message is not JSON. {_USAGE}")
    match message:
        case {"action": "ping"}:
            return live.PONG
        case {"trace_id": str(trace_id)} if not 0 < len(trace_id) <= MAX_ID_LENGTH:
            return live.error(f"trace_id must have 1 to {MAX_ID_LENGTH} characters")
        case {"action": "subscribe_trace", "trace_id": str(trace_id)}:
            if not connections.subscribe(workspace_id, connection_id, trace_id, MAX_SUBSCRIPTIONS):
                return live.error(f"A connection may follow at most {MAX_SUBSCRIPTIONS} traces")
        case {"action": "unsubscribe_trace", "trace_id": str(trace_id)}:
            connections.unsubscribe(workspace_id, connection_id, trace_id)
        case _:
            return live.error(_USAGE)
    return None


def _listeners(workspace_id: str) -> list[Connection]:
    """The gateway checks a key only when a connection opens, so revocation is enforced here."""
    listeners = []
    for connection in connections.in_workspace(workspace_id):
        if access.is_active(workspace_id, connection.public_key):
            listeners.append(connection)
        else:
            connections.close(connection)
    return listeners


def _push(connection: Connection, frames: Sequence[str], deadline: float) -> None:
    with suppress(*aws.FAULTS):
        for frame in frames:
            if time.monotonic() > deadline:
                break
            if not connections.send(connection.id, frame):
                connections.prune(connection)
                return
        else:
            return
    # Out of time, or the gateway refused. The spans are stored, so the client can catch up.
    with suppress(*aws.FAULTS):
        connections.send(connection.id, live.RESYNC)
