"""Open WebSocket connections, and sending to them."""

from contextlib import suppress
from dataclasses import dataclass

from botocore.exceptions import ClientError

from spanloom.domain import times
from spanloom.domain.ids import slug
from spanloom.settings import settings
from spanloom.storage import aws, table
from spanloom.storage.table import Item, Key

_LIFE = 3 * 3600
"""Seconds. API Gateway closes every connection after two hours."""
_OPENING = 5 * times.SECOND
"""For a moment after `$connect` the gateway calls a connection gone that is not yet open."""


@dataclass(frozen=True, slots=True)
class Connection:
    """`traces` are the slugs of the subscribed trace ids; with none, it hears of every trace."""

    id: str
    workspace_id: str
    public_key: str
    opened: int
    traces: frozenset[str] = frozenset()

    def wants(self, trace_slug: str) -> bool:
        return not self.traces or trace_slug in self.traces


def add(connection_id: str, workspace_id: str, public_key: str) -> None:
    now = times.now()
    expires = now // times.SECOND + _LIFE
    table.state().put_many(
        [
            _owner_key(connection_id).item(workspace=workspace_id, expires=expires),
            _key(workspace_id, connection_id).item(key=public_key, opened=now, expires=expires),
        ]
    )


def workspace_of(connection_id: str) -> str | None:
    item = table.state().get(_owner_key(connection_id))
    return item["workspace"] if item else None


def remove(workspace_id: str, connection_id: str) -> None:
    table.state().delete_many([_key(workspace_id, connection_id), _owner_key(connection_id)])


def in_workspace(workspace_id: str) -> list[Connection]:
    items = table.state().query(_key(workspace_id, "").pk)
    return [_read(workspace_id, item) for item in items]


def subscribe(workspace_id: str, connection_id: str, trace_id: str, most: int) -> bool:
    """False if the connection already has the `most` subscriptions, or is closed."""
    room = "attribute_not_exists(traces) OR size(traces) < :most OR contains(traces, :trace)"
    write = table.update(
        _key(workspace_id, connection_id),
        "ADD traces :traces",
        f"{table.PRESENT} AND ({room})",
        traces={slug(trace_id)},
        trace=slug(trace_id),
        most=most,
    )
    return table.state().write_if(write)


def unsubscribe(workspace_id: str, connection_id: str, trace_id: str) -> None:
    key = _key(workspace_id, connection_id)
    write = table.update(key, "DELETE traces :traces", table.PRESENT, traces={slug(trace_id)})
    table.state().write_if(write)


def send(connection_id: str, frame: str) -> bool:
    """False if the connection is gone."""
    gateway = aws.client("apigatewaymanagementapi", settings().ws_management_url)
    try:
        gateway.post_to_connection(ConnectionId=connection_id, Data=frame.encode())
    except ClientError as error:
        if aws.error_code(error) in ("GoneException", "410"):
            return False
        raise
    return True


def prune(connection: Connection) -> None:
    """Forgets a connection that `send` found gone, unless it may still be opening."""
    if times.now() - connection.opened > _OPENING:
        remove(connection.workspace_id, connection.id)


def close(connection: Connection) -> None:
    remove(connection.workspace_id, connection.id)
    gateway = aws.client("apigatewaymanagementapi", settings().ws_management_url)
    with suppress(ClientError):  # Already forgotten, so it hears nothing more either way.
        gateway.delete_connection(ConnectionId=connection.id)


def _read(workspace_id: str, item: Item) -> Connection:
    traces = frozenset(item.get("traces", ()))
    return Connection(item["sk"], workspace_id, item["key"], item["opened"], traces)


def _key(workspace_id: str, connection_id: str) -> Key:
    return Key(f"{workspace_id}#connections", connection_id)


def _owner_key(connection_id: str) -> Key:
    return Key(f"connection#{connection_id}", "workspace")
